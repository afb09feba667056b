import type { Settings } from '../src/config/settings.js';
import type { Snapshot } from '../src/config/snapshot.js';
import { withoutMarkup } from '../src/names.js';
import { type Endpoint, EndpointError } from './endpoint.js';

export function refreshEndpoint(settings: Settings): Endpoint {
  return {
    id: 'refresh',
    routes: {
      'POST /': () => {
        const before = settings.current;
        const problem = settings.reload();
        if (problem) throw new EndpointError(409, `The last good settings stay: ${problem}`);
        const after = settings.current;
        const keys = [before, after].flatMap(({ sources }) =>
          sources.flatMap(({ entries }) => entries.map(({ key }) => key)),
        );
        return [...new Set(keys)].filter((key) => written(before, key) !== written(after, key)).map(withoutMarkup);
      },
    },
  };
}

function written({ sources }: Snapshot, key: string): string | undefined {
  return sources.find((source) => source.get(key))?.get(key)?.value;
}
