import { once } from 'node:events';
import type { Server } from 'node:http';
import { defineSection } from '../../src/config/declaration.js';
import { SettingsError } from '../../src/config/settings-error.js';
import { integer, text } from '../../src/config/value-types.js';
import { codeOf } from '../../src/support/errors.js';
import { pathOf } from '../../src/support/http-url.js';
import { lazy } from '../../src/support/lazy.js';
import type { EndpointDispatcher } from './dispatcher.js';

export const serverSettings = defineSection({
  title: 'A port of their own',
  prefix: 'management.server',
  settings: {
    port: {
      key: 'port',
      aliases: ['Management.Endpoints.Port'],
      type: { ...integer(0, 65_535), parse: integer(-1, 65_535).parse },
      fixed: true,
      description:
        "Serves the endpoints on this port instead of the application's, from `attach` on. At -1 they are not served.",
    },
    address: { key: 'address', type: text, fixed: true, description: 'The address for that port. Default: all.' },
  },
});

/** Serves the endpoints and nothing else. */
export async function startManagementServer(
  dispatcher: EndpointDispatcher,
  port: number,
  host: string | undefined,
): Promise<Server> {
  // Express makes the requests, so that `authorize` gets the same kind on either port.
  const createApp = lazy.express();
  const app = createApp().disable('x-powered-by');
  app.use(
    (request, response) =>
      void dispatcher.serve(dispatcher.table.find(pathOf(request.url)) ?? 'nothing', request, response),
  );
  const server = app.listen({ port, host });
  await once(server, 'listening').catch((error) => {
    throw new SettingsError(`management.server.port is ${port}, which cannot be listened on (${codeOf(error)})`);
  });
  return server;
}
