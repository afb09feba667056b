import type { AddressInfo } from 'node:net';
import type { Application } from 'express';
import { type Addresses, urlOf } from '../../src/admin/addresses.js';
import { describeApplication } from '../../src/admin/application.js';
import { register } from '../../src/admin/registration.js';
import type { Settings } from '../../src/config/settings.js';
import type { Server } from '../../src/lifecycle/drain.js';
import type { Lifecycle } from '../../src/lifecycle/lifecycle.js';
import type { Clock } from '../../src/support/clock.js';
import type { Reporter } from '../../src/support/failure-reporter.js';
import type { ExpressAdapter } from '../middleware.js';
import type { EndpointDispatcher } from './dispatcher.js';
import { serverSettings, startManagementServer } from './management-server.js';

/** Spring's way to serve no endpoint over HTTP. */
const NO_PORT = -1;

interface Parts {
  readonly name: string;
  readonly settings: Settings;
  readonly clock: Clock;
  readonly lifecycle: Lifecycle;
  readonly dispatcher: EndpointDispatcher;
  readonly adapter: ExpressAdapter;
  readonly log: Reporter;
}

/**
 * Once the application listens: opens the endpoints' own port if they have one, and tells Admin where they are.
 * Returns the function that tells anyone else.
 */
export function announce({
  name,
  settings,
  clock,
  lifecycle,
  dispatcher,
  adapter,
  log,
}: Parts): () => Promise<Addresses> {
  const { port, address } = settings.read(serverSettings);
  const { table } = dispatcher;
  adapter.servesEndpoints = port === undefined;

  let listensAt: (urls: { url: string | undefined; ownUrl: string | undefined }) => void;
  const listening = new Promise<Parameters<typeof listensAt>[0]>((resolve) => {
    listensAt = resolve;
  });

  // A service that closes before it has listened has no addresses, and nobody should wait for them.
  lifecycle.onStop(() => listensAt({ url: undefined, ownUrl: undefined }));

  const startRegistering = (url: string | undefined, ownUrl?: string): void => {
    listensAt({ url, ownUrl });
    const describe = () =>
      describeApplication(settings.current, {
        name,
        url,
        ownUrl,
        managementPath: adapter.path + table.basePath,
        healthPath: table.get('health')?.path,
      });
    void lifecycle.readiness.released().then(() => {
      if (!lifecycle.isClosing) lifecycle.onStop(register({ settings, clock, reporter: log, describe }));
    });
  };

  lifecycle.onStart((server: Server) => {
    const url = urlOf(server);
    // Mounted in a router, we would otherwise learn of the application only during its first request.
    for (const listener of server.listeners('request'))
      if ('handle' in listener) adapter.watch(listener as unknown as Application);
    // Spring's files often name the application's own port here.
    adapter.servesEndpoints ||= port === (server.address() as AddressInfo).port;
    if (port === NO_PORT) return listensAt({ url, ownUrl: undefined });
    if (port === undefined || adapter.servesEndpoints) return startRegistering(url);

    const started = startManagementServer(dispatcher, port, address);
    // A failure is left unhandled on purpose: like the application's own port being taken, it ends the process.
    void started.then((own) => {
      lifecycle.attachOwnPort(own);
      dispatcher.ownPort = (own.address() as AddressInfo).port;
      log.info(`The endpoints are served at ${urlOf(own)}${table.basePath}`);
      startRegistering(url, urlOf(own));
    });
  });

  return async () => {
    const { url, ownUrl = url } = await listening;
    const managementUrl = port === NO_PORT ? undefined : ownUrl && ownUrl + adapter.path + table.basePath;
    const [healthUrl, infoUrl] = ['health', 'info'].map(
      (id) => managementUrl && table.get(id) && managementUrl + table.get(id)?.path,
    );
    return { serviceUrl: url, managementUrl, healthUrl, infoUrl };
  };
}
