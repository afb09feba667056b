import type { IncomingHttpHeaders } from 'node:http';
import type { Response } from 'express';
import { DEBUG_HEADER, type DebugTokens } from '../src/logging/debug-tokens.js';
import type { Logging } from '../src/logging/logging.js';
import type { RequestWatch } from '../src/logging/request-watch.js';
import type { EndpointTable } from './endpoint-table.js';

/** Returns the function that starts watching a request which has a debug token or is to be recorded. */
export function requestWatcher(
  logging: Logging,
  tokens: DebugTokens,
  table: EndpointTable,
): (headers: IncomingHttpHeaders, response: Response) => RequestWatch | undefined {
  return (headers, response) => {
    const token = headers[DEBUG_HEADER];
    // Taking the endpoint away also ends the tokens that it has issued.
    const grant = typeof token === 'string' && table.get('debugtoken') ? tokens.verify(token) : undefined;
    const watch = logging.watchRequest(grant);
    if (!watch) return undefined;
    const end = (): void => logging.endRequest(watch, response.statusCode >= 500 || !response.writableEnded);
    // The caller may have left while middleware before ours was at work.
    if (response.closed) end();
    else response.once('close', end);
    return watch;
  };
}
