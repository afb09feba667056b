import type { AddressInfo, Server } from 'node:net';
import { hostname } from 'node:os';
import { Server as TlsServer } from 'node:tls';
import type { Snapshot } from '../config/snapshot.js';
import { originOf, withoutSlash } from '../support/http-url.js';
import { adminSettings } from './settings.js';

/** Where a service listens. A server on a pipe has no URLs, and neither has an endpoint that is not exposed. */
export interface Addresses {
  readonly serviceUrl: string | undefined;
  /** The index of the endpoints. */
  readonly managementUrl: string | undefined;
  readonly healthUrl: string | undefined;
  readonly infoUrl: string | undefined;
}

/** The URL at which others reach a listening server. A server on a pipe has none. */
export function urlOf(server: Server): string | undefined {
  const bound = server.address() as AddressInfo | string | null;
  if (bound === null || typeof bound === 'string') return undefined;
  const isEveryAddress = bound.address === '::' || bound.address === '0.0.0.0';
  return originOf(
    server instanceof TlsServer ? 'https' : 'http',
    isEveryAddress ? hostname() : bound.address,
    bound.port,
  );
}

/**
 * The index's URL where the settings give a public one.
 *
 * @param path The mount prefix and the base path.
 * @param ownPort Where the endpoints have a port of their own, only the host of the service's URL holds for them.
 */
export function publicManagementUrl(snapshot: Snapshot, path: string, ownPort: number | undefined): string | undefined {
  const { managementUrl, managementBaseUrl, serviceBaseUrl } = snapshot.read(adminSettings);
  const onHost = serviceBaseUrl && ownPort ? `http://${new URL(serviceBaseUrl).hostname}:${ownPort}` : serviceBaseUrl;
  const base = managementBaseUrl ?? onHost;
  return managementUrl ? withoutSlash(managementUrl) : base && withoutSlash(base) + path;
}
