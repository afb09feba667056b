import type { Request } from 'express';
import { authorityOf } from '../src/support/http-url.js';

/** Where a request was sent to, as its sender saw it. A proxy's word counts only under Express's `trust proxy`. */
export function originalTarget(request: Request): { scheme: string; authority: string | undefined; prefix: string } {
  const own = { scheme: request.protocol, authority: authorityOf(request.headers), prefix: '' };
  if (!request.app.get('trust proxy fn')?.(request.socket.remoteAddress, 0)) return own;

  const first = (name: string): string | undefined => request.get(name)?.split(',')[0]?.trim() || undefined;
  const standard = (name: string): string | undefined =>
    new RegExp(`(?:^|;)\\s*${name}="?([^";]+)`, 'i').exec(first('forwarded') ?? '')?.[1];
  const scheme = /^https?$/i.exec(standard('proto') ?? '')?.[0].toLowerCase() ?? own.scheme;
  const host = standard('host') ?? first('x-forwarded-host') ?? own.authority;
  const port = /^\d{1,5}$/.exec(first('x-forwarded-port') ?? '')?.[0];
  const isUsual = port === (scheme === 'https' ? '443' : '80');
  // Each proxy on the way adds its own prefix to the list.
  const segments = request.get('x-forwarded-prefix')?.match(/[^\s,/]+/g) ?? [];
  return {
    scheme,
    authority: port && host ? host.replace(/:\d+$/, '') + (isUsual ? '' : `:${port}`) : host,
    prefix: segments.every((each) => /^[\w.~%-]+$/.test(each)) ? segments.map((each) => `/${each}`).join('') : '',
  };
}
