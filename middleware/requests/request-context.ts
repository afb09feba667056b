import type { EventEmitter } from 'node:events';
import type { IncomingHttpHeaders } from 'node:http';
import { type Context, context } from '@opentelemetry/api';
import type { NextFunction, Request, Response } from 'express';
import { hasBody } from '../endpoints/body.js';

/** A request's context, and what is to be done when its response has closed. */
export interface Entered {
  readonly context: Context;
  end(): void;
}

type Emit = (...event: unknown[]) => boolean;

const RUN_INSIDE = Symbol('run in the context of this response');

/** Runs the rest of a request in its context. */
export function runRequest(
  { context: active, end }: Entered,
  request: Request,
  response: Response,
  headers: IncomingHttpHeaders,
  next: NextFunction,
): void {
  // Events come from the socket, outside our context. A parser calls `next` from one, and an access log writes in one.
  if (hasBody(headers)) {
    const emit = request.emit as Emit;
    request.emit = (...event: unknown[]) => context.with(active, emit, request, ...event);
  }
  const emit = response.emit as Emit;
  response.emit = (...event: unknown[]): boolean => {
    if (event[0] === RUN_INSIDE) return context.with(active, event[1] as () => boolean);
    try {
      return context.with(active, emit, response, ...event);
    } finally {
      if (event[0] === 'close') context.with(active, end);
    }
  };
  // The caller may have left while middleware before ours was at work.
  if (response.closed) end();
  context.with(active, next);
}

/** Runs work in a response's own context, wherever the caller has got to. */
export function inContextOf(response: EventEmitter, work: () => void): void {
  const run = (): true => {
    work();
    return true;
  };
  // A response that never passed our middleware has nobody to answer this.
  if (!response.emit(RUN_INSIDE, run)) work();
}
