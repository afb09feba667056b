import type { IncomingHttpHeaders } from 'node:http';
import { isJson } from '../endpoints/body.js';

/**
 * Whether a page on another site made a browser send this. `Origin` alone cannot tell, because Admin's proxy passes
 * on its own.
 */
export function isCrossSite(headers: IncomingHttpHeaders): boolean {
  // Admin's proxy passes this on too, and there it says `same-origin`.
  const site = headers['sec-fetch-site'];
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';

  // Browsers leave that header out over plain HTTP.
  const { origin, host } = headers;
  if (origin === undefined || (URL.canParse(origin) && new URL(origin).host === host)) return false;
  // Another site can send these two only after a preflight, which we never grant. Admin's page sends both.
  return headers['x-requested-with'] === undefined && !isJson(headers['content-type']);
}
