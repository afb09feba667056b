import type { Snapshot } from '../src/config/snapshot.js';
import { securitySettings } from '../src/security/settings.js';
import type { EndpointTable } from './endpoint-table.js';
import { webSettings } from './settings.js';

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
