import type { Endpoint } from '../../actuators/support/endpoint.js';
import { squashed } from '../../src/config/keys.js';
import { SettingsError } from '../../src/config/settings-error.js';
import type { Snapshot } from '../../src/config/snapshot.js';
import { Route } from './route.js';
import { endpointSettings, webSettings } from './settings.js';

export type Permissions = 'none' | 'restricted' | 'full';

const STRICTNESS: readonly Permissions[] = ['none', 'restricted', 'full'];
const OPEN = ['health', 'info'];
const ONLY_WHEN_NAMED = ['heapdump', 'shutdown'];

/** An endpoint as the settings have it served. */
export interface Exposed {
  readonly endpoint: Endpoint;
  readonly id: string;
  /** Below the base path. */
  readonly path: string;
  readonly routes: readonly Route[];
  readonly toRead: Permissions;
  readonly toWrite: Permissions;
}

export function routesOf(endpoint: Endpoint): Route[] {
  return Object.entries(endpoint.routes).map(([key, handler]) => new Route(key, handler));
}

/** The endpoints that the settings expose. */
export function expose(endpoints: readonly Endpoint[], snapshot: Snapshot): Exposed[] {
  const { include, exclude, mostAccess } = snapshot.read(webSettings);
  const byPath = new Map<string, Exposed>();

  for (const endpoint of endpoints) {
    const own = snapshot.read(endpointSettings, endpoint.id);
    const { id = endpoint.id, path = `/${id}`, allowedVerbs, requiredPermissions } = own;
    const isIncluded = names(include, id) || (include.includes('*') && !ONLY_WHEN_NAMED.includes(endpoint.id));
    const isExcluded = names(exclude, id) || names(exclude, endpoint.id) || exclude.includes('*');
    // As in Spring, either of an endpoint's own two switches outranks the default of the other.
    const hasOwn = (key: string): boolean =>
      ['endpoint', 'endpoints'].some((stem) => snapshot.entryOf(`management.${stem}.${endpoint.id}.${key}`)?.value);
    const isEnabled = own.enabled || (!hasOwn('enabled') && hasOwn('access'));
    const isAccessible = own.access !== 'none' || (!hasOwn('access') && hasOwn('enabled'));
    const isReadOnly = own.access === 'read-only' || mostAccess === 'read-only';
    const routes = routesOf(endpoint).filter(
      ({ method }) => (allowedVerbs?.some((verb) => verb === method) ?? true) && (method === 'GET' || !isReadOnly),
    );
    if (!isEnabled || !isAccessible || mostAccess === 'none' || !isIncluded || isExcluded || routes.length === 0)
      continue;

    const main = [...byPath.values()].find((each) => each.endpoint.id === endpoint.companionOf);
    if (endpoint.companionOf && !main?.routes.some(({ method }) => method === 'GET')) continue;

    const rival = path === '' ? 'the index' : byPath.get(path)?.id;
    if (rival) {
      throw new SettingsError(`${id} has the same path as ${rival}; set management.endpoints.${endpoint.id}.path`);
    }
    const usual = main?.toRead ?? (OPEN.includes(endpoint.id) ? 'none' : (endpoint.permissions ?? 'restricted'));
    // A companion can be given a stricter guard than its main endpoint's, but not a looser one.
    const isLooser = main && STRICTNESS.indexOf(requiredPermissions ?? usual) < STRICTNESS.indexOf(usual);
    const toRead = isLooser ? usual : (requiredPermissions ?? usual);
    byPath.set(path, { endpoint, id, path, routes, toRead, toWrite: requiredPermissions ?? 'full' });
  }
  return [...byPath.values()];
}

/** The ids that must not be served without a guard. The lists count too, because endpoints may be added later. */
export function needingGuard(exposed: readonly Exposed[], snapshot: Snapshot): string[] {
  const { include, exclude } = snapshot.read(webSettings);
  if (exclude.includes('*')) return [];
  const isOpen = (id: string): boolean =>
    names(OPEN, id) || exposed.some((each) => names([id], each.id) && OPEN.includes(each.endpoint.id));
  const listed = include.filter((id) => !isOpen(id) && !names(exclude, id));
  if (listed.length > 0) return listed;
  return exposed.filter((each) => each.toRead !== 'none' || !OPEN.includes(each.endpoint.id)).map(({ id }) => id);
}

function names(list: readonly string[], id: string): boolean {
  return list.some((each) => squashed(each) === squashed(id));
}
