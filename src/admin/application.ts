import type { Snapshot } from '../config/snapshot.js';
import { securitySettings } from '../security/settings.js';
import { publicManagementUrl } from './addresses.js';
import type { Application } from './registration.js';
import { adminSettings } from './settings.js';

/** Admin reads a new value as a restart, and looks for our endpoints again. */
export const STARTUP = new Date(performance.timeOrigin).toISOString();

interface Service {
  readonly name: string;
  /** Where the server listens. */
  readonly url: string | undefined;
  /** Where the endpoints do, if they have a port of their own. */
  readonly ownUrl: string | undefined;
  /** The mount prefix and the base path. */
  readonly managementPath: string;
  /** Below the base path, if health is exposed. */
  readonly healthPath: string | undefined;
}

/** What Admin is told about the service. */
export function describeApplication(snapshot: Snapshot, service: Service): Application {
  const { name = service.name, serviceBaseUrl, healthUrl, metadata, sendCredentials } = snapshot.read(adminSettings);
  const serviceUrl = serviceBaseUrl ?? service.url;
  if (!serviceUrl) throw new Error('the server has no port; set spring.boot.admin.client.instance.service-base-url');
  if (!healthUrl && !service.healthPath) throw new Error('Admin needs the health endpoint, which is not exposed');
  const { ownUrl, managementPath } = service;
  const ownPort = ownUrl ? Number(ownUrl.split(':').at(-1)) : undefined;
  const managementUrl =
    publicManagementUrl(snapshot, managementPath, ownPort) ?? (ownUrl ?? serviceUrl) + managementPath;
  return {
    name,
    serviceUrl,
    managementUrl,
    healthUrl: healthUrl ?? managementUrl + service.healthPath,
    metadata: { startup: STARTUP, ...(sendCredentials && credentials(snapshot)), ...Object.fromEntries(metadata) },
  };
}

/** Admin speaks only Basic, so the guard also takes its token as a Basic password. */
function credentials(snapshot: Snapshot): Record<string, string> {
  const { enabled, username, password, token } = snapshot.read(securitySettings);
  if (enabled && username && password) return { 'user.name': username, 'user.password': password };
  return enabled && token ? { 'user.name': 'token', 'user.password': token } : {};
}
