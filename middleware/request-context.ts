import type { IncomingHttpHeaders } from 'node:http';
import { type Context, context } from '@opentelemetry/api';
import type { NextFunction, Request } from 'express';
import { hasBody } from './body.js';

/** Runs the rest of a request in its context. */
export function runRequest(active: Context, request: Request, headers: IncomingHttpHeaders, next: NextFunction): void {
  // A body's events come from the socket, outside our context, and a parser calls `next` from one of them.
  if (hasBody(headers)) {
    const emit: (...event: unknown[]) => boolean = request.emit as never;
    request.emit = (...event: unknown[]) => context.with(active, emit, request, ...event);
  }
  context.with(active, next);
}
