import { setTimeout } from 'node:timers/promises';
import type { Lifecycle } from '../src/lifecycle/lifecycle.js';
import { downloader } from './support/download.js';
import { type Endpoint, EndpointError } from './support/endpoint.js';

const [DEFAULT_SECONDS, MAX_SECONDS] = [10, 60];

export function cpuprofileEndpoint(lifecycle: Lifecycle): Endpoint {
  const download = downloader('cpuprofile');
  const closing = new AbortController();
  lifecycle.onStop(() => closing.abort());
  return {
    id: 'cpuprofile',
    permissions: 'full',
    routes: {
      'GET /': ({ query }) => {
        const seconds = Number(query.get('seconds') ?? DEFAULT_SECONDS);
        if (!(seconds > 0 && seconds <= MAX_SECONDS))
          throw new EndpointError(400, `seconds must be above 0 and at most ${MAX_SECONDS}`);
        return download((left) => profile(seconds, AbortSignal.any([left, closing.signal])));
      },
    },
  };
}

/** The session is inside the process: no debugging port is opened. */
async function* profile(seconds: number, signal: AbortSignal): AsyncGenerator<string> {
  const session = new (await import('node:inspector/promises')).Session();
  session.connect();
  try {
    await session.post('Profiler.enable');
    await session.post('Profiler.start');
    // Cut short, it still gives what it has.
    await setTimeout(seconds * 1000, undefined, { signal }).catch(() => {});
    yield JSON.stringify((await session.post('Profiler.stop')).profile);
  } finally {
    session.disconnect();
  }
}
