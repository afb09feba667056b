import type { Request, Response } from 'express';
import { DEBUG_HEADER, type DebugTokens } from '../src/logging/debug-tokens.js';
import type { Logging } from '../src/logging/logging.js';
import type { RequestWatch } from '../src/logging/request-watch.js';
import type { EndpointTable } from './endpoint-table.js';

/** Returns the function that starts watching a request which has a debug token or is to be recorded. */
export function requestWatcher(
  logging: Logging,
  tokens: DebugTokens,
  table: EndpointTable,
): (request: Request, response: Response) => RequestWatch | undefined {
  return (request, response) => {
    const token = request.headers[DEBUG_HEADER];
    // Taking the endpoint away also ends the tokens that it has issued.
    const grant = typeof token === 'string' && table.get('debugtoken') ? tokens.verify(token) : undefined;
    const watch = response.closed ? undefined : logging.watchRequest(grant);
    if (watch)
      response.once('close', () => logging.endRequest(watch, response.statusCode >= 500 || !response.writableEnded));
    return watch;
  };
}
