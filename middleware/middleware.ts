import type { Context } from '@opentelemetry/api';
import type { Application, ErrorRequestHandler, Request, RequestHandler, Response } from 'express';
import { pathOf } from '../src/http-url.js';
import { isParserError } from './body.js';
import type { Frame } from './frame.js';
import { runRequest } from './request-context.js';

/** What `app.use` takes. The second handler answers for our paths when a body parser before us has failed. */
export type Middleware = [RequestHandler, ErrorRequestHandler];

/** Where `app.use` put the middleware. Both stay unset when it is used in a router. */
export interface Mount {
  readonly parent?: Application;
  readonly mountpath?: unknown;
}

/** @param enter Told of each of the application's own requests. Returns the context that it is to run in. */
export function createMiddleware(
  frame: Frame,
  enter: (request: Request, response: Response) => Context,
): { middleware: Middleware; mount: Mount } {
  const handle: RequestHandler = (request, response, next) => {
    const target = frame.table.find(pathOf(request.url));
    if (target) void frame.serve(target, request, response);
    else runRequest(enter(request, response), request, response, next);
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
