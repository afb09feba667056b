import type { Request, Response } from 'express';
import type { Caller } from '../../src/security/credentials.js';

/**
 * A second path to the exposed endpoints, for a platform that has its own way of saying who calls. Everything there
 * needs a caller, and any site's page may ask, so `identify` must not rely on cookies or saved Basic credentials.
 */
export interface Entrance {
  /** Takes the place of the base path. */
  readonly path: string;
  /** Returns the caller, or throws an `EndpointError`. */
  identify(request: Request): Caller | Promise<Caller>;
  /** The headers that a page may send. */
  readonly allowedHeaders: readonly string[];
  /** The body of an error. */
  describeError(message: string): object;
}

/** Sets an entrance's CORS headers. Returns what the request is to us. */
export function applyEntranceCors(
  request: Request,
  response: Response,
  { allowedHeaders }: Entrance,
): 'preflight' | 'trusted' {
  response.set({
    'access-control-allow-origin': '*',
    'access-control-allow-methods': 'GET, POST, DELETE',
    'access-control-allow-headers': allowedHeaders.join(', '),
    'access-control-expose-headers': 'content-disposition, content-range',
  });
  return request.method === 'OPTIONS' && request.headers['access-control-request-method'] ? 'preflight' : 'trusted';
}
