import type { Request } from 'express';
import { authorityOf } from '../src/http-url.js';
import type { Exposed } from './exposure.js';

/** The URL of a path of ours, as this request's sender reaches it. */
export function urlFor(request: Request, path: string): string {
  return `${request.protocol}://${hostOf(request)}${request.baseUrl}${path}`;
}

/** The index. Admin switches a view on for each plain link, and follows it as it is. */
export function indexLinks(base: string, listed: readonly Exposed[]): object {
  const link = (href: string): object => ({ href, templated: href.includes('{') });

  const links = listed.flatMap(({ id, path, routes }) => {
    const templates = routes.map((route) => route.template).filter((template) => template.includes('{'));
    return ['', ...templates].map((each) => [
      id + each.replace(/\W+/g, '-').replace(/-$/, ''),
      link(base + path + each),
    ]);
  });
  return { _links: { self: link(base), ...Object.fromEntries(links) } };
}

/** With its port, which Express 4's `req.host` leaves out. */
function hostOf(request: Request): string | undefined {
  const isProxyTrusted = request.app.get('trust proxy fn')?.(request.socket.remoteAddress, 0);
  const forwarded = isProxyTrusted ? request.get('x-forwarded-host')?.split(',')[0]?.trim() : undefined;
  return forwarded || authorityOf(request.headers);
}
