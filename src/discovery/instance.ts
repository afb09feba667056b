import { host as hostType, port as portType } from '../config/value-types.js';
import { originOf } from '../support/http-url.js';

/** One running copy of a service. */
export interface ServiceInstance {
  readonly id: string;
  /** In lower case. */
  readonly service: string;
  /** With no slash at its end, as in `http://10.0.0.5:8080`. */
  readonly url: string;
  readonly metadata: Readonly<Record<string, string>>;
}

/** Sorted by id, and the same array for as long as nothing changes. */
export type Instances = readonly ServiceInstance[];

/** A registry is written to by many, so an address in it that is no plain host and port yields no URL. */
export function urlOfListed(isSecure: boolean, host: unknown, port: unknown): string | undefined {
  const [validHost, validPort] = [typeof host === 'string' && hostType.parse(host), portType.parse(String(port))];
  return validHost && validPort ? originOf(isSecure ? 'https' : 'http', validHost, validPort) : undefined;
}

/** Every process must see the same order, or a round robin that they share would not be one. */
export function inOrder(instances: ServiceInstance[]): Instances {
  return Object.freeze(instances.sort((a, b) => (a.id < b.id ? -1 : a.id > b.id ? 1 : a.url < b.url ? -1 : 1)));
}
