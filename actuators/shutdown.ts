import { Readable } from 'node:stream';
import type { Lifecycle } from '../src/lifecycle/lifecycle.js';
import { closeAll } from '../src/lifecycle/signals.js';
import { type Endpoint, Reply } from './support/endpoint.js';

export function shutdownEndpoint(lifecycle: Lifecycle): Endpoint {
  return {
    id: 'shutdown',
    routes: {
      'POST /': () => {
        // A stream tells when it has been sent, and closing any earlier would look like a failure to the caller.
        const body = Readable.from([JSON.stringify({ message: 'Shutting down' })]);
        body.once('close', () =>
          setImmediate(() => Promise.all([lifecycle.close(), closeAll()]).then(() => process.exit())),
        );
        return new Reply(200, body, { 'content-type': 'application/json' });
      },
    },
  };
}
