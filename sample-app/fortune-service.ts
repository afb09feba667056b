import { setTimeout as sleep } from 'node:timers/promises';
import express, { type Express } from 'express';
import { EndpointError, type Management } from 'steelcap';
import { CountingCache } from './counting-cache.js';

const FORTUNES = [
  'The bug is in the line you did not read.',
  'A quiet pager is earned in daylight.',
  'Your next deploy will be uneventful.',
  'What times out today will answer tomorrow.',
  'Trust the log, but raise its level.',
];

const MODES = ['healthy', 'slow', 'failing'];

/** Tells fortunes. Its `mode` endpoint makes it slow or failing. */
export function fortuneService(management: Management): Express {
  const log = management.logger('fortune.service');
  const pickerLog = management.logger('fortune.service.picker');
  const told = management.meter.createCounter('fortunes.told', { description: 'The fortunes told' });
  const cache = management.cache('fortunes', new CountingCache<number, string | undefined>());
  let mode = 'healthy';

  management.health('oracle', () => ({ status: mode === 'failing' ? 'DOWN' : 'UP', details: { mode } }));
  management.endpoint({
    id: 'mode',
    routes: {
      'GET /': () => ({ mode }),
      'POST /:mode': ({ params: { mode: wanted = '' } }) => {
        if (!MODES.includes(wanted)) throw new EndpointError(400, `The mode must be one of ${MODES.join(', ')}`);
        mode = wanted;
        log.warn(`The service is now ${mode}`);
      },
    },
  });

  const app = express();
  app.use(management.middleware);
  // It takes 10 ms of the CPU, so a hundred requests a second are all that the service can answer.
  app.get('/horoscope', (_request, response) => {
    for (const end = performance.now() + 10; performance.now() < end; );
    response.json({ text: 'The stars are busy.' });
  });
  app.get('/fortunes/random', async (_request, response) => {
    await sleep(mode === 'slow' ? 2000 : 5 + Math.random() * 20);
    if (mode === 'failing') {
      log.error('The oracle is silent', new Error('No omen came'));
      response.sendStatus(503);
      return;
    }
    const id = Math.floor(Math.random() * FORTUNES.length);
    pickerLog.debug('picked a fortune', { id });
    told.add(1);
    response.json({ text: cache.obtain(id, () => FORTUNES[id]) });
  });
  return app;
}
