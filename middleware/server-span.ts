import { type Context, type Span, SpanStatusCode } from '@opentelemetry/api';
import type { Request, Response } from 'express';
import { pathOf } from '../src/http-url.js';
import type { Tracing } from '../src/tracing/tracing.js';
import { routeTemplate } from './route-template.js';

/** Starts a request's span, which ends with its response. Returns the context that the request is to run in. */
export function startServerSpan(tracing: Tracing, request: Request, response: Response): Context {
  const { context, span, isAdopted } = tracing.enter(request.method, pathOf(request.originalUrl), request.headers);
  if (span?.isRecording()) {
    // An adopted span is ended by its owner on `close` too, so it is named first.
    response.prependListener('close', () => {
      describe(span, request, response);
      if (!isAdopted) span.end();
    });
  }
  return context;
}

function describe(span: Span, request: Request, response: Response): void {
  const route = routeTemplate(request);
  if (route) span.updateName(`${request.method} ${route}`).setAttribute('http.route', route);
  if (response.headersSent) span.setAttribute('http.response.status_code', response.statusCode);
  if (response.statusCode >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
  else if (!response.writableEnded)
    span.setStatus({ code: SpanStatusCode.ERROR, message: 'The connection closed early' });
}
