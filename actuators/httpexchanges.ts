import type { Exchange, Exchanges } from '../src/diagnostics/exchanges.js';
import { pathOf } from '../src/support/http-url.js';
import { MASK } from '../src/support/secrets.js';
import type { Endpoint } from './support/endpoint.js';

/** Admin buffers an answer, and refuses one that is large. */
const MAX_TEXT_LENGTH = 500;

export function httpexchangesEndpoint(exchanges: Exchanges): Endpoint {
  return {
    id: 'httpexchanges',
    permissions: 'full',
    routes: { 'GET /': () => ({ exchanges: exchanges.toArray().reverse().map(describe) }) },
  };
}

function describe(exchange: Exchange): object {
  const { date, durationMs, method, isSecure, host, target, status, responseHead } = exchange;
  const requestHeaders = {
    'content-type': exchange.contentType,
    'content-length': exchange.contentLength,
    'user-agent': exchange.userAgent,
  };
  const responseHeaders = Object.fromEntries(
    ['content-type', 'content-length'].map((name) => [name, headerIn(responseHead, name)]),
  );
  const path = pathOf(target);
  // Any parameter could be a secret, whatever its name, and so could one with no name.
  const query = target.slice(path.length).replace(/([?&](?:[^&=]*=)?)[^&]*/g, `$1${MASK}`);
  // A request to a proxy has a whole URL as its target, with room for a password.
  const uri = `${isSecure ? 'https' : 'http'}://${host?.replace(/.*@/, '') ?? 'localhost'}${path.replace(/^\w+:\/\/[^/]*/, '')}${query}`;
  return {
    // Its end rather than its start: Admin adds only what is newer than all it has, and would miss a slow request.
    timestamp: new Date(date).toISOString(),
    request: { method, uri: uri.slice(0, MAX_TEXT_LENGTH), headers: asLists(requestHeaders) },
    response: { status, headers: asLists(responseHeaders) },
    timeTaken: `PT${(durationMs / 1000).toFixed(6)}S`,
  };
}

function headerIn(head: Exchange['responseHead'], name: string): unknown {
  return typeof head === 'string' ? new RegExp(`^${name}: (.*)`, 'im').exec(head)?.[1] : head[name];
}

function asLists(headers: object): object {
  const given = Object.entries(headers).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [name, [String(value).slice(0, MAX_TEXT_LENGTH)]]));
}
