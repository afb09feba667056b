import { distance, squashed } from '../src/config/keys.js';
import type { Snapshot } from '../src/config/snapshot.js';
import { namesIn } from '../src/config/validation.js';
import { securitySettings } from '../src/security/settings.js';
import type { EndpointTable } from './endpoint-table.js';
import { endpointSettings, webSettings } from './settings.js';

/** The start-up line: what is exposed, to whom, and how to expose more. */
export function exposureSummary({ exposed, basePath }: EndpointTable, snapshot: Snapshot): string {
  const isGuardOn = snapshot.read(securitySettings).enabled;
  const listed = (label: string, isOpen: boolean): string[] => {
    const ids = exposed.filter(({ toRead }) => (toRead === 'none' || !isGuardOn) === isOpen).map(({ id }) => id);
    return ids.length > 0 ? [`${ids.join(', ')} (${label})`] : [];
  };
  const what = [...listed(isGuardOn ? 'open' : 'open, because the guard is off', true), ...listed('guarded', false)];
  const more = snapshot.read(webSettings).include.includes('*')
    ? ''
    : '. For more, set management.endpoints.web.exposure.include and a guard such as management.security.token';
  return `Endpoints at ${basePath || '/'}: ${what.join('; ') || 'none'}${more}`;
}

/** Settings that name no endpoint. A misspelt id in one would leave on what was meant to be off. */
export function unknownEndpoints({ endpoints }: EndpointTable, snapshot: Snapshot): string[] {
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
    return isKnown ? [] : `${use}, but there is no such endpoint; did you mean ${nearest}?`;
  });
}
