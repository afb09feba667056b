import { METHODS } from 'node:http';
import type { Application } from 'express';
import type { Mapping } from '../../actuators/mappings.js';
import { type Layer, layersOf, mountPathsOf } from '../requests/route-template.js';
import type { EndpointTable } from './endpoint-table.js';

/** An application's routes with their full paths. */
export function listRoutes(app: Application | undefined): Mapping[] {
  return app ? routesIn(layersOf(app), ['']) : [];
}

export function listEndpoints({ exposed, basePath }: EndpointTable, prefix: string): Mapping[] {
  return exposed.flatMap(({ id, path, routes }) =>
    routes.map(({ method, template }) => ({
      methods: [method],
      patterns: [prefix + basePath + path + template],
      handler: id,
    })),
  );
}

function routesIn(layers: readonly Layer[], prefixes: readonly string[]): Mapping[] {
  return layers.flatMap((layer) => {
    const { route, handle } = layer;
    const paths = route ? [route.path].flat().map(String) : mountPathsOf(layer);
    const patterns = prefixes.flatMap((prefix) => paths.map((path) => (prefix + path).replace(/\/$/, '')));
    if (!route) return handle.stack ? routesIn(handle.stack, patterns) : [];

    const methods = Object.keys(route.methods).map((method) => method.toUpperCase());
    const names = new Set(route.stack.map((each) => each.handle.name || 'anonymous'));
    const takesAll = methods.includes('_ALL') || METHODS.every((method) => methods.includes(method));
    return {
      methods: takesAll ? [] : methods,
      patterns: patterns.map((each) => each || '/'),
      handler: [...names].join(', '),
    };
  });
}
