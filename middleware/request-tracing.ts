import type { EventEmitter } from 'node:events';
import { type Context, context, type Span, SpanStatusCode } from '@opentelemetry/api';
import type { NextFunction, Request, Response } from 'express';
import { pathOf } from '../src/http-url.js';
import type { Tracing } from '../src/tracing/tracing.js';
import { hasBody } from './body.js';
import { routeTemplate } from './route-template.js';

/** Runs the rest of the request inside its server span. */
export function traceRequest(tracing: Tracing, request: Request, response: Response, next: NextFunction): void {
  const {
    context: active,
    span,
    isAdopted,
  } = tracing.enter(request.method, pathOf(request.originalUrl), request.headers);
  // A body's events come from the socket, outside our context, and a parser calls `next` from one of them.
  if (hasBody(request)) emitWithin(active, request);
  emitWithin(active, response);
  if (span?.isRecording()) {
    // An adopted span is ended by its owner on `close` too, so it is named first.
    response.prependListener('close', () => {
      describe(span, request, response);
      if (!isAdopted) span.end();
    });
  }
  context.with(active, next);
}

function emitWithin(active: Context, emitter: EventEmitter): void {
  const { emit } = emitter;
  emitter.emit = (...event) => context.with(active, emit, emitter, ...event);
}

function describe(span: Span, request: Request, response: Response): void {
  const route = routeTemplate(request);
  if (route) span.updateName(`${request.method} ${route}`).setAttribute('http.route', route);
  if (response.headersSent) span.setAttribute('http.response.status_code', response.statusCode);
  if (response.statusCode >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
  else if (!response.writableEnded)
    span.setStatus({ code: SpanStatusCode.ERROR, message: 'The connection closed early' });
}
