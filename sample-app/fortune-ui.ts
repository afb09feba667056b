import express, { type Express } from 'express';
import type { Management } from 'steelcap';
import type { Discovery } from 'steelcap/discovery';
import type { Messaging } from 'steelcap/messaging';

interface Fortune {
  readonly text: string;
  readonly isFallback?: true;
}

/** The front end. It calls the fortune service through a command, so it answers whatever state that is in. */
export function fortuneUi(management: Management, discovery: Discovery, messaging?: Messaging): Express {
  const log = management.logger('fortune.ui');

  const getFortune = management.command(
    'getFortune',
    async (_input: undefined, { signal }): Promise<Fortune> => {
      const response = await discovery.fetch('http://fortune-service/fortunes/random', { signal });
      if (!response.ok) throw new Error(`The fortune service answered ${response.status}`);
      return (await response.json()) as Fortune;
    },
    {
      timeoutMs: 1000,
      // The background traffic is light, so the circuit judges by fewer calls than usual.
      breaker: { minCalls: 5 },
      fallback: (error) => {
        log.debug('using the fallback', { reason: error.message });
        return { text: 'You will have a resilient day.', isFallback: true as const };
      },
    },
  );

  // With a broker, each fortune is also filed in the background, in the trace of its request.
  const archive = messaging?.queue<Fortune>('fortunes.told');
  archive?.consume(({ text }) => log.debug('filed a fortune', { text }));

  const app = express();
  app.use(management.middleware);
  app.get('/', (_request, response) => response.redirect('/fortune'));
  app.get('/fortune', async (_request, response) => {
    const fortune = await getFortune();
    log.debug('told a fortune', { ...fortune });
    response.json(fortune);
    archive?.send(fortune).catch((error) => log.debug('could not file a fortune', { error }));
  });
  return app;
}
