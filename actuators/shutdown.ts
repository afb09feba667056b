import { Readable } from 'node:stream';
import type { Lifecycle } from '../src/lifecycle.js';
import { type Endpoint, Reply } from './endpoint.js';

export function shutdownEndpoint(lifecycle: Lifecycle): Endpoint {
  return {
    id: 'shutdown',
    routes: {
      'POST /': () => {
        // A stream tells when it has been sent, and closing any earlier would look like a failure to the caller.
        const body = Readable.from([JSON.stringify({ message: 'Shutting down' })]);
        body.once('close', () => setImmediate(() => lifecycle.close().then(() => process.exit())));
        return new Reply(200, body, { 'content-type': 'application/json' });
      },
    },
  };
}
