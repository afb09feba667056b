import type { EventEmitter } from 'node:events';
import type { IncomingHttpHeaders } from 'node:http';
import type { Context } from '@opentelemetry/api';
import type { NextFunction, Request, Response } from 'express';
import { activeContext, runIn } from '../../src/tracing/active-context.js';
import { hasBody } from '../endpoints/body.js';

/** A request's context, and what is to be done around its response's `close` listeners. */
export interface Entered {
  readonly context: Context;
  beforeClose(): void;
  afterClose(): void;
}

type Emit = (...event: unknown[]) => boolean;

const RUN_INSIDE = Symbol('run in the context of this response');

/** Runs the rest of a request in its context. */
export function runRequest(
  entered: Entered,
  request: Request,
  response: Response,
  headers: IncomingHttpHeaders,
  next: NextFunction,
): void {
  const { context } = entered;
  // Events come from the socket, outside our context. A parser calls `next` from one, and an access log writes in one.
  if (hasBody(headers)) {
    const emit = request.emit as Emit;
    request.emit = (...event: unknown[]) => runIn(context, () => emit.apply(request, event));
  }
  const emit = response.emit as Emit;
  response.emit = (...event: unknown[]): boolean => {
    if (activeContext() === context) return emitAround(entered, response, emit, event);
    return runIn(context, () => emitAround(entered, response, emit, event));
  };
  // The caller may have left while middleware before ours was at work.
  if (response.closed) entered.afterClose();
  runIn(context, next);
}

function emitAround(entered: Entered, response: Response, emit: Emit, event: unknown[]): boolean {
  if (event[0] === RUN_INSIDE) return (event[1] as () => boolean)();
  if (event[0] !== 'close') return emit.apply(response, event);
  entered.beforeClose();
  try {
    return emit.apply(response, event);
  } finally {
    entered.afterClose();
  }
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
