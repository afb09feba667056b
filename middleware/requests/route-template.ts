import type { Application, Request, Response } from 'express';
import { decoded, pathOf } from '../../src/support/http-url.js';

interface Match {
  readonly path?: string;
  readonly params?: Record<string, string | string[] | undefined>;
  /** The path as it was written. Only Express 5.3 and later keep it. */
  readonly pattern?: string | RegExp;
}

/** One entry of an Express router. Before Express 5.3, `match` returns true and leaves its findings on the layer. */
export interface Layer extends Match {
  readonly route?: { readonly path: unknown; readonly methods: object; readonly stack: readonly Layer[] };
  readonly handle: { readonly name: string; readonly stack?: readonly Layer[] };
  /** Where it is mounted, as Express 5.3 keeps it, as 5.0 does, and as 4 does. */
  readonly rawPath?: unknown;
  readonly slash?: boolean;
  readonly regexp?: RegExp;
  readonly matchers?: readonly { readonly name: string }[];
  readonly keys?: readonly { readonly name: string | number }[];
  match(path: string): boolean | Match;
}

interface Router {
  readonly stack: readonly Layer[];
  handle(request: Request, response: Response, done: (error?: unknown) => void): void;
}

/** Express 4 has none until something is mounted, and reading `router` throws there. */
export function routerOf(app: Application): Router | undefined {
  return Reflect.get(app, 'lazyrouter' in app ? '_router' : 'router');
}

export function layersOf(app: Application): readonly Layer[] {
  return routerOf(app)?.stack ?? [];
}

/** Stands for a router's path on Express 5.0 to 5.2, which keep no record of it. */
const UNKNOWN_PATH = '/…';

const topLevelRoutes = new WeakMap<object, string>();

/**
 * The template of the route that took a request, such as `/users/:user/orders/:id`. `req.baseUrl` will not do for
 * the prefix: it holds the values of parameters, and is gone once an error has left the router.
 */
export function routeTemplate(request: Request): string | undefined {
  const route: { path: unknown } | undefined = request.route;
  if (!route) return undefined;
  const known = topLevelRoutes.get(route);
  if (known) return known;

  const own = [route.path].flat().join('|');
  const appPath = (request.app as Application).path().replace(/\/+/g, '/').replace(/\/$/, '');
  const segments = pathOf(request.originalUrl).split('/');
  const withinApp = `/${segments.slice(appPath.split('/').length).join('/')}`;
  const layers = layersOf(request.app as Application);
  if (appPath === '' && layers.some((layer) => layer.route === route)) topLevelRoutes.set(route, own);
  const prefix = appPath + (prefixOf(route, layers, withinApp) ?? '');
  return prefix && own === '/' ? prefix : prefix + own;
}

function prefixOf(route: object, layers: readonly Layer[], path: string): string | undefined {
  for (const layer of layers) {
    if (layer.route === route) return '';
    const match = layer.handle.stack && matchOf(layer, path);
    if (!layer.handle.stack || !match) continue;
    const matched = (match.path ?? '').replace(/\/$/, '');
    const template = mountTemplate(layer, match, decoded(matched) ?? matched);
    const below = prefixOf(route, layer.handle.stack, path.slice(matched.length) || '/');
    if (below !== undefined) return template + below;
  }
  return undefined;
}

/** Never the caller's own spelling, which could be any id, or any mix of cases. */
function mountTemplate(layer: Layer, { pattern, params = {} }: Match, matched: string): string {
  if (pattern !== undefined) return String(pattern).replace(/(?<!\\)\/$/, '');
  const named = withNames(matched, params);
  const written = mountPathsOf(layer).map((path) => path.replace(/\/$/, ''));
  if (written[0] !== UNKNOWN_PATH)
    return written.find((path) => path.toLowerCase() === named.toLowerCase()) ?? written.join('|');
  if (layer.matchers?.some(({ name }) => name === 'regexpMatcher')) return UNKNOWN_PATH;
  const known = firstSpellings.get(layer);
  if (!known) firstSpellings.set(layer, named);
  return known?.toLowerCase() === named.toLowerCase() ? known : named;
}

const firstSpellings = new WeakMap<Layer, string>();

/** `match` throws on a parameter that is not validly encoded. */
function matchOf(layer: Layer, path: string): Match | false {
  try {
    const match = layer.match(path);
    return match === true ? layer : match;
  } catch {
    return false;
  }
}

/** Puts each parameter's name where its value stands. */
function withNames(matched: string, params: NonNullable<Match['params']>): string {
  let head = matched;
  let tail = '';
  for (const [name, value] of Object.entries(params).reverse()) {
    const text = [value ?? []].flat().join('/');
    const whole = `${head}/`.lastIndexOf(`/${text}/`);
    const at = whole >= 0 ? whole + 1 : head.lastIndexOf(text);
    if (text === '' || at < 0) continue;
    tail = `:${name}${head.slice(at + text.length)}${tail}`;
    head = head.slice(0, at);
  }
  return head + tail;
}

/** The paths at which a router was mounted, as they were written. */
export function mountPathsOf({ rawPath, regexp, keys = [], slash }: Layer): string[] {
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
