import { isIP } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import type { Addresses } from '../admin/addresses.js';
import { STARTUP } from '../admin/application.js';
import { hostAndPort, originOf } from '../support/http-url.js';

/** What the server is bound to, before the settings have their say. */
export interface Listener {
  readonly host: string;
  readonly ip: string;
  readonly port: number;
  readonly isSecure: boolean;
}

export function listenerOf({ serviceUrl }: Addresses): Listener {
  if (!serviceUrl) throw new Error('the server listens on a pipe, which nobody else can reach');
  const url = new URL(serviceUrl);
  const { host, port } = hostAndPort(url);
  return { host, ip: isIP(host) ? host : outwardAddress(), port, isSecure: url.protocol === 'https:' };
}

function outwardAddress(): string {
  const all = Object.values(networkInterfaces()).flat();
  return all.find((each) => each?.family === 'IPv4' && !each.internal)?.address ?? '127.0.0.1';
}

/** Where others reach the endpoints, given where they reach the service. */
export function endpointsOf(addresses: Addresses, serviceOrigin: string) {
  const { serviceUrl = serviceOrigin, managementUrl = serviceUrl, healthUrl, infoUrl } = addresses;
  const [listening, index, service] = [new URL(serviceUrl), new URL(managementUrl), new URL(serviceOrigin)];
  const own = hostAndPort(index);
  // On a port of their own they keep that port, and an address that they alone are bound to.
  const hasOwnHost = ![listening.hostname, hostname().toLowerCase()].includes(index.hostname);
  const origin =
    index.origin === listening.origin
      ? serviceOrigin
      : originOf('http', hasOwnHost ? own.host : hostAndPort(service).host, own.port);
  const [healthPath, infoPath] = [healthUrl, infoUrl].map((url) => url && new URL(url).pathname);
  const reached = new URL(origin);
  return {
    origin,
    healthPath,
    infoPath,
    /** What Spring Boot Admin reads, in Eureka's spelling. */
    metadata: {
      'management.scheme': reached.protocol.slice(0, -1),
      'management.address': reached.hostname,
      'management.port': String(hostAndPort(reached).port),
      'management.context-path': index.pathname,
      ...(healthUrl && { 'health.path': healthUrl.slice(managementUrl.length + 1) }),
      startup: STARTUP,
    },
  };
}
