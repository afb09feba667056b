import type { Application, ErrorRequestHandler, RequestHandler } from 'express';
import { pathOf } from '../src/http-url.js';
import type { Tracing } from '../src/tracing/tracing.js';
import { isParserError } from './body.js';
import type { Frame } from './frame.js';
import { traceRequest } from './request-tracing.js';

/** What `app.use` takes. The second handler answers for our paths when a body parser before us has failed. */
export type Middleware = [RequestHandler, ErrorRequestHandler];

/** Where `app.use` put the middleware. Both stay unset when it is used in a router. */
export interface Mount {
  readonly parent?: Application;
  readonly mountpath?: unknown;
}

export function createMiddleware(frame: Frame, tracing: Tracing): { middleware: Middleware; mount: Mount } {
  const handle: RequestHandler = (request, response, next) => {
    const target = frame.table.find(pathOf(request.url));
    if (target) void frame.serve(target, request, response);
    else traceRequest(tracing, request, response, next);
  };

  const handleError: ErrorRequestHandler = (error, request, response, next) => {
    const target = isParserError(error) && frame.table.find(pathOf(request.url));
    if (target) void frame.serve(target, request, response, error);
    else next(error);
  };

  // Express tells whatever has `handle` and `set` where it is mounted, and Admin needs that before any request.
  const mount: RequestHandler & Mount = Object.assign(handle, { handle, set() {}, emit() {} });
  return { middleware: [mount, handleError], mount };
}

export function mountPathOf({ parent, mountpath }: Mount): string {
  const [own] = [mountpath].flat();
  return `${parent?.path() ?? ''}${typeof own === 'string' ? own : ''}`.replace(/\/+/g, '/').replace(/\/$/, '');
}
