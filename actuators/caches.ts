import type { Cache, Caches } from '../src/diagnostics/caches.js';
import { type Endpoint, EndpointError, type EndpointRequest } from './support/endpoint.js';

/** Spring groups caches by their manager, and we have one. */
const MANAGER = 'application';

export function cachesEndpoint({ all }: Caches): Endpoint {
  const target = (cache: Cache): string => cache.constructor?.name ?? 'Object';
  const named = ({ params: { name = '' } }: EndpointRequest): Cache => {
    const cache = all.get(name);
    if (!cache) throw new EndpointError(404, 'There is no such cache');
    return cache;
  };

  return {
    id: 'caches',
    routes: {
      'GET /': () => {
        const caches = Object.fromEntries([...all].map(([name, cache]) => [name, { target: target(cache) }]));
        return { cacheManagers: { [MANAGER]: { caches } } };
      },
      'GET /:name': (request) => ({ name: request.params.name, cacheManager: MANAGER, target: target(named(request)) }),
      'DELETE /': async () => void (await Promise.all([...all.values()].map(async (cache) => cache.clear()))),
      'DELETE /:name': async (request) => void (await named(request).clear()),
    },
  };
}
