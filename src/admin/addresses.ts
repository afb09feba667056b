import { type AddressInfo, isIPv6, type Server } from 'node:net';
import { hostname } from 'node:os';
import { Server as TlsServer } from 'node:tls';
import type { Snapshot } from '../config/snapshot.js';
import { adminSettings } from './settings.js';

/** The URL at which others reach a listening server. A server on a pipe has none. */
export function urlOf(server: Server): string | undefined {
  const bound = server.address() as AddressInfo | string | null;
  if (bound === null || typeof bound === 'string') return undefined;
  const isEveryAddress = bound.address === '::' || bound.address === '0.0.0.0';
  const host = isEveryAddress ? hostname() : isIPv6(bound.address) ? `[${bound.address}]` : bound.address;
  return `${server instanceof TlsServer ? 'https' : 'http'}://${host}:${bound.port}`;
}

/** The index's URL where the settings give a public one. `path` is the mount prefix and the base path. */
export function publicManagementUrl(snapshot: Snapshot, path: string): string | undefined {
  const { managementUrl, managementBaseUrl, serviceBaseUrl } = snapshot.read(adminSettings);
  const base = managementBaseUrl ?? serviceBaseUrl;
  return managementUrl ? withoutSlash(managementUrl) : base && withoutSlash(base) + path;
}

export function withoutSlash(url: string): string {
  return url.replace(/\/+$/, '');
}
