import type { IncomingHttpHeaders } from 'node:http';

import { isIPv6 } from 'node:net';

export function basicAuthorization(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

/** Moves a URL's `user:password@` into a header, so that the URL can be printed, and given to `fetch`. */
export function splitCredentials(given: string): { url: string; headers: Record<string, string> } {
  const url = new URL(given);
  const [username, password] = [decoded(url.username) ?? url.username, decoded(url.password) ?? url.password];
  url.username = '';
  url.password = '';
  return { url: url.href, headers: username ? { authorization: basicAuthorization(username, password) } : {} };
}

/** Percent-decodes, or returns undefined for text that is not validly encoded. */
export function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

/** A request target without its query. */
export function pathOf(target: string): string {
  const query = target.indexOf('?');
  return query < 0 ? target : target.slice(0, query);
}

export function withoutSlash(url: string): string {
  return url.replace(/\/+$/, '');
}

export function originOf(scheme: string, host: string, port: number): string {
  return `${scheme}://${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/** A URL's host without the brackets of IPv6, and its port even where that is the scheme's own. */
export function hostAndPort({ hostname, port, protocol }: URL): { host: string; port: number } {
  return { host: hostname.replace(/^\[|]$/g, ''), port: Number(port) || (protocol === 'https:' ? 443 : 80) };
}

/** The host and port that a request was sent to. HTTP/2 has another name for the header. */
export function authorityOf(headers: IncomingHttpHeaders): string | undefined {
  return headers.host ?? headers[':authority']?.toString();
}
