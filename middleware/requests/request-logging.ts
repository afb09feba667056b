import type { IncomingHttpHeaders } from 'node:http';
import type { Request, Response } from 'express';
import { DEBUG_HEADER, type DebugTokens } from '../../src/logging/debug-tokens.js';
import type { Logging } from '../../src/logging/logging.js';
import type { RequestWatch } from '../../src/logging/request-watch.js';
import { pathOf } from '../../src/support/http-url.js';
import type { EndpointTable } from '../endpoints/endpoint-table.js';
import { inContextOf } from './request-context.js';

/** Starts watching a request that has a debug token or is to be recorded. */
export function watchRequest(
  logging: Logging,
  tokens: DebugTokens,
  table: EndpointTable,
  headers: IncomingHttpHeaders,
): RequestWatch | undefined {
  const token = headers[DEBUG_HEADER];
  // Taking the endpoint away also ends the tokens that it has issued.
  return logging.watchRequest(typeof token === 'string' && table.get('debugtoken') ? tokens.verify(token) : undefined);
}

/** Logs an error that none of the application's handlers has taken, and then lets Express answer. */
export function logUnhandled(
  logging: Logging,
  error: unknown,
  request: Request,
  response: Response,
  answer: () => void,
) {
  const { status, statusCode } = Object(error);
  const isCallers = [status, statusCode].find((each) => each >= 400 && each < 600) < 500;
  const message = `${request.method} ${pathOf(request.originalUrl)} failed`;
  inContextOf(response, () => logging.reportUnhandled('express', isCallers ? 'WARN' : 'ERROR', message, error));
  logging.adoptions.withoutEcho(error, answer);
}
