import type { EventEmitter } from 'node:events';
import { type Context, context } from '@opentelemetry/api';
import type { NextFunction, Request, Response } from 'express';
import { hasBody } from './body.js';

/** Runs the rest of a request, and the listeners to its events, in its context. */
export function runRequest(active: Context, request: Request, response: Response, next: NextFunction): void {
  // A body's events come from the socket, outside our context, and a parser calls `next` from one of them.
  if (hasBody(request)) emitWithin(active, request);
  emitWithin(active, response);
  context.with(active, next);
}

function emitWithin(active: Context, emitter: EventEmitter): void {
  const { emit } = emitter;
  emitter.emit = (...event) => context.with(active, emit, emitter, ...event);
}
