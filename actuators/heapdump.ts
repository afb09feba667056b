import { setImmediate } from 'node:timers/promises';
import { getHeapSnapshot } from 'node:v8';
import { downloader } from './support/download.js';
import type { Endpoint } from './support/endpoint.js';

export function heapdumpEndpoint(): Endpoint {
  const download = downloader('heapsnapshot');
  return { id: 'heapdump', permissions: 'full', routes: { 'GET /': () => download(snapshot) } };
}

async function* snapshot(): AsyncGenerator<Buffer> {
  // The snapshot blocks the event loop, and Admin gives up unless the headers have left first.
  await setImmediate();
  yield* getHeapSnapshot();
}
