import type { Endpoint } from './support/endpoint.js';

export interface Mapping {
  /** Empty where every method is taken. */
  readonly methods: readonly string[];
  readonly patterns: readonly string[];
  readonly handler: string;
}

/** @param list The routes, by who serves them. */
export function mappingsEndpoint(application: string, list: () => Readonly<Record<string, Mapping[]>>): Endpoint {
  const describe = ({ methods, patterns, handler }: Mapping): object => ({
    predicate: `${methods.join(', ')} ${patterns.join(', ')}`.trim(),
    handler,
    // Admin fails unless every one of these lists is there.
    details: { requestMappingConditions: { methods, patterns, consumes: [], produces: [], params: [], headers: [] } },
  });

  return {
    id: 'mappings',
    routes: {
      'GET /': () => {
        const groups = Object.entries(list()).map(([group, mappings]) => [group, mappings.map(describe)]);
        return { contexts: { [application]: { mappings: { dispatcherServlets: Object.fromEntries(groups) } } } };
      },
    },
  };
}
