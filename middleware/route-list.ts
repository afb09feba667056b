import { METHODS } from 'node:http';
import type { Application } from 'express';
import type { Mapping } from '../actuators/mappings.js';
import type { EndpointTable } from './endpoint-table.js';
import { type Layer, layersOf } from './route-template.js';

/** Stands for a router's path on Express 5.0 to 5.2, which keep no record of it. */
const UNKNOWN_PATH = '/…';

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

function mountPathsOf({ rawPath, regexp, keys = [], slash }: Layer): string[] {
  if (rawPath !== undefined) return [rawPath].flat().map(String);
  if (!regexp) return [slash ? '' : UNKNOWN_PATH];

  // Express 4 keeps only the expression that it compiled, where each path has this ending and each parameter is a group.
  const paths = regexp.source.split('\\/?(?=\\/|$)');
  if (paths.pop() !== '') return [String(regexp)];
  const names = keys.map(({ name }) => (typeof name === 'number' ? '*' : `:${name}`));
  return paths.map((source) => {
    let [path, depth] = ['', 0];
    for (const [token] of source.replace(/^\|?\^/, '').matchAll(/\(\?:\\\/|\[.*?]|\\?./g)) {
      if (depth === 0)
        path += token.startsWith('(') ? `${token.endsWith('/') ? '/' : ''}${names.shift()}` : token.at(-1);
      depth += token.startsWith('(') ? 1 : token === ')' ? -1 : 0;
    }
    return path;
  });
}
