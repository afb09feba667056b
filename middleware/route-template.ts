import type { Application, Request } from 'express';
import { decoded, pathOf } from '../src/http-url.js';

/** The parts of Express's routing that versions 4 and 5 have in common. */
export interface Layer {
  readonly route?: object;
  readonly handle: { readonly stack?: readonly Layer[] };
  /** What `match` last matched. */
  readonly path?: string;
  readonly params?: Record<string, string | string[] | undefined>;
  match(path: string): boolean;
}

export function layersOf(app: Application): readonly Layer[] {
  // Reading `router` throws on Express 4.
  const { _router: router = app.router } = app as { _router?: unknown };
  return (router as { stack: Layer[] }).stack;
}

const topLevelRoutes = new WeakSet<object>();

/**
 * The template of the route that took a request, such as `/users/:user/orders/:id`. `req.baseUrl` will not do for
 * the prefix: it holds the values of parameters, and is gone once an error has left the router.
 */
export function routeTemplate(request: Request): string | undefined {
  const route: { path: unknown } | undefined = request.route;
  if (!route) return undefined;
  const own = String(route.path);
  if (topLevelRoutes.has(route)) return own;

  const appPath = (request.app as Application).path().replace(/\/+/g, '/').replace(/\/$/, '');
  const segments = pathOf(request.originalUrl).split('/');
  const withinApp = `/${segments.slice(appPath.split('/').length).join('/')}`;
  const layers = layersOf(request.app as Application);
  if (appPath === '' && layers.some((layer) => layer.route === route)) topLevelRoutes.add(route);
  const prefix = appPath + (prefixOf(route, layers, withinApp) ?? '');
  return prefix && own === '/' ? prefix : prefix + own;
}

function prefixOf(route: object, layers: readonly Layer[], path: string): string | undefined {
  for (const layer of layers) {
    if (layer.route === route) return '';
    if (!layer.handle.stack || !matches(layer, path)) continue;
    const matched = (layer.path ?? '').replace(/\/$/, '');
    const template = withNames(decoded(matched) ?? matched, layer.params ?? {});
    const below = prefixOf(route, layer.handle.stack, path.slice(matched.length) || '/');
    if (below !== undefined) return template + below;
  }
  return undefined;
}

/** `match` throws on a parameter that is not validly encoded. */
function matches(layer: Layer, path: string): boolean {
  try {
    return layer.match(path);
  } catch {
    return false;
  }
}

/** Puts each parameter's name where its value stands. Express 5 keeps no other record of a router's path. */
function withNames(matched: string, params: NonNullable<Layer['params']>): string {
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
