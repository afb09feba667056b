import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import type { Recorder } from '../../src/history/recorder.js';
import { lazy } from '../../src/support/lazy.js';
import { type Endpoint, EndpointError, type EndpointRequest, Reply } from '../support/endpoint.js';

/** @param ownPath Its path below the base path, from which the page works out where the index is. */
export function consoleEndpoint(ownPath: () => string, recorder: Recorder): Endpoint {
  let page: (Page & { path: string }) | undefined;

  const show = ({ headers }: Pick<EndpointRequest, 'headers'>): Reply => {
    if (page?.path !== ownPath()) page = { path: ownPath(), ...loadPage(ownPath().split('/').length - 1) };
    const isGzipped = /\bgzip\b(?!;q=0(\.0*)?(,|$))/.test(headers['accept-encoding'] ?? '');
    return new Reply(200, isGzipped ? page.gzipped : page.html, {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': page.policy,
      'referrer-policy': 'no-referrer',
      ...(isGzipped && { 'content-encoding': 'gzip' }),
    });
  };

  const history = ({ caller, query }: EndpointRequest): object => {
    // The page may have been opened to everyone, on the grounds that it holds no data.
    if (!caller) throw new EndpointError(401, 'Credentials are missing or wrong', { 'www-authenticate': 'Bearer' });
    const since = Number(query.get('since'));
    if (!Number.isFinite(since)) throw new EndpointError(400, 'since must be milliseconds since the epoch');
    return { uptimeSeconds: process.uptime(), ...recorder.history?.read(since) };
  };

  // The page holds no data, so it can be its own sign-in form. A browser has no other way to send a bearer token.
  return { id: 'console', routes: { 'GET /': show, 'GET /history': history }, signInPage: show };
}

interface Page {
  readonly html: string;
  readonly gzipped: Buffer;
  readonly policy: string;
}

function loadPage(depth: number): Page {
  const html = lazy.consolePage().replace('<body>', `<body data-depth="${depth}">`);
  const hashOf = (tag: string): string => {
    const content = html.slice(html.indexOf(`<${tag}>`) + tag.length + 2, html.lastIndexOf(`</${tag}>`));
    return `'sha256-${createHash('sha256').update(content).digest('base64')}'`;
  };
  const policy = [
    `default-src 'none'; script-src ${hashOf('script')}; style-src ${hashOf('style')}; connect-src 'self'; img-src data:`,
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  ].join('; ');
  return { html, gzipped: gzipSync(html), policy };
}
