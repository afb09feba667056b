import type { Settings } from '../src/config/settings.js';
import type { Snapshot } from '../src/config/snapshot.js';
import type { FleetControl } from '../src/control/fleet-control.js';
import { withoutMarkup } from '../src/support/names.js';
import { type Endpoint, EndpointError } from './support/endpoint.js';
import { fleetScopeOf } from './support/scope.js';

export function refreshEndpoint(
  settings: Settings,
  control: FleetControl,
  tellWorkers: (by: string) => void,
): Endpoint {
  return {
    id: 'refresh',
    routes: {
      'POST /': async (request) => {
        const spread = fleetScopeOf(request, control);
        const before = settings.current;
        const problem = await settings.refresh();
        if (problem) throw new EndpointError(409, `The last good settings stay: ${problem}`);
        tellWorkers(request.caller?.name ?? 'anonymous');
        const after = settings.current;
        const keys = [before, after].flatMap(({ sources }) =>
          sources.flatMap(({ entries }) => entries.map(({ key }) => key)),
        );
        const changed = [...new Set(keys)]
          .filter((key) => written(before, key) !== written(after, key))
          .map(withoutMarkup);
        return spread?.('refresh', [''], { changed }) ?? changed;
      },
    },
  };
}

function written({ sources }: Snapshot, key: string): string | undefined {
  return sources.find((source) => source.get(key))?.get(key)?.value;
}
