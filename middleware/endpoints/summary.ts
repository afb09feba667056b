import { distance, squashed } from '../../src/config/keys.js';
import type { Snapshot } from '../../src/config/snapshot.js';
import { namesIn } from '../../src/config/validation.js';
import { securitySettings } from '../../src/security/settings.js';
import type { EndpointTable } from './endpoint-table.js';
import { serverSettings } from './management-server.js';
import { endpointSettings, webSettings } from './settings.js';

/** The start-up line: what is exposed, to whom, and how to expose more. */
export function exposureSummary({ exposed, basePath }: EndpointTable, snapshot: Snapshot): string {
  if (snapshot.read(serverSettings).port === -1) return 'No endpoint is served, because management.server.port is -1';
  const isGuardOn = snapshot.read(securitySettings).enabled;
  const listed = (label: string, isOpen: boolean): string[] => {
    const ids = exposed.filter(({ toRead }) => (toRead === 'none' || !isGuardOn) === isOpen).map(({ id }) => id);
    return ids.length > 0 ? [`${ids.join(', ')} (${label})`] : [];
  };
  const what = [...listed(isGuardOn ? 'open' : 'open, because the guard is off', true), ...listed('guarded', false)];
  const needsGuard = isGuardOn && exposed.every(({ toRead }) => toRead === 'none');
  const more = snapshot.read(webSettings).include.includes('*')
    ? ''
    : `. For more, set management.endpoints.web.exposure.include${needsGuard ? ' and a guard such as management.security.token' : ''}`;
  return `Endpoints at ${basePath || '/'}: ${what.join('; ') || 'none'}${more}`;
}

/** Settings that name no endpoint. A misspelt id in one would leave on what was meant to be off. */
export function unknownEndpoints({ endpoints, exposed }: EndpointTable, snapshot: Snapshot): string[] {
  const ids = endpoints.flatMap(({ id }) => [id, snapshot.read(endpointSettings, id).id ?? id]);
  const { include, exclude } = snapshot.read(webSettings);
  const uses = [
    ...[...include, ...exclude].map((name) => [name, `management.endpoints.web.exposure lists ${name}`] as const),
    ...[...namesIn(snapshot, endpointSettings)].map(
      ([name, { key, origin }]) => [name, `${key} (${origin}) is set`] as const,
    ),
  ];
  return uses.flatMap(([name, use]) => {
    const distanceTo = (id: string): number => distance(squashed(name), squashed(id));
    const [nearest = ''] = ids.toSorted((a, b) => distanceTo(a) - distanceTo(b));
    const isKnown = name === '*' || name === 'default' || distanceTo(nearest) === 0;
    const main = endpoints.find(({ id }) => id === name && include.includes(id))?.companionOf;
    if (main && !exposed.some(({ endpoint }) => endpoint.id === main))
      return `${use}, which is served only where ${main} is exposed too`;
    if (isKnown) return [];
    // Spring's `health.probes.enabled` and its like read as the setting of an endpoint `health.probes`.
    const owner = ids.find((id) => squashed(id) === squashed(name.split('.')[0] ?? ''));
    if (owner) return `${use}, but ${owner} has no such setting`;
    return `${use}, but there is no such endpoint${distanceTo(nearest) <= 2 ? `; did you mean ${nearest}?` : ''}`;
  });
}
