import type { Request } from 'express';
import { publicManagementUrl } from '../src/admin/addresses.js';
import type { Snapshot } from '../src/config/snapshot.js';
import type { EndpointTable } from './endpoint-table.js';

/** The index. Admin switches a view on for each plain link, and follows it as it is. */
export function indexLinks(
  request: Request,
  table: EndpointTable,
  snapshot: Snapshot,
  ownPort: number | undefined,
): object {
  const path = request.baseUrl + table.basePath;
  const base = publicManagementUrl(snapshot, path, ownPort) ?? `${request.protocol}://${hostOf(request)}${path}`;
  const link = (href: string): object => ({ href, templated: href.includes('{') });

  const links = table.exposed.flatMap(({ id, path, routes }) => {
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
  return forwarded || request.headers.host;
}
