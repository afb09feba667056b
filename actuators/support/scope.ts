import type { FleetControl } from '../../src/control/fleet-control.js';
import type { Kind } from '../../src/control/fleet-state.js';
import { withoutMarkup } from '../../src/support/names.js';
import { EndpointError, type EndpointRequest, Reply } from './endpoint.js';

/** Spreads a change that has been made here, and answers with `body` and who has applied it. */
type Spread = (kind: Kind, names: readonly string[], body?: object) => Promise<Reply>;

/** Undefined for a local change. Ask before changing anything, so that a refusal changes nothing. */
export function fleetScopeOf({ query, caller }: EndpointRequest, { fleet }: FleetControl): Spread | undefined {
  const scope = query.get('scope') ?? 'local';
  if (scope === 'local') return undefined;
  if (scope !== 'fleet') throw new EndpointError(400, 'scope must be local or fleet');
  if (!fleet)
    throw new EndpointError(409, 'Fleet control is off; it needs createMessaging and management.fleet.secret');
  return async (kind, names, body) => {
    const { applied, failed } = await fleet.spread(kind, names, caller?.name ?? 'anonymous');
    const shown = failed.map(({ instance, reason }) => ({ instance, reason: withoutMarkup(reason) }));
    return new Reply(failed.length > 0 ? 202 : 200, { ...body, applied, failed: shown });
  };
}
