import type { IncomingHttpHeaders } from 'node:http';
import type { TLSSocket } from 'node:tls';
import { type Context, type Span, SpanStatusCode } from '@opentelemetry/api';
import type { Request, Response } from 'express';
import type { Exchanges } from '../../src/diagnostics/exchanges.js';
import type { HttpMetrics } from '../../src/metrics/http.js';
import type { Clock } from '../../src/support/clock.js';
import { authorityOf, pathOf } from '../../src/support/http-url.js';
import { serverAttributes } from '../../src/tracing/attributes.js';
import { IdSpan } from '../../src/tracing/id-span.js';
import type { Tracing } from '../../src/tracing/tracing.js';
import { originalTarget } from '../forwarded.js';
import { routeTemplate } from './route-template.js';

export interface Sinks {
  metrics: HttpMetrics;
  exchanges: Exchanges;
}

/** Gives each of the application's requests its span, its place in the metrics and its exchange. */
export class RequestObserver {
  readonly #fed: Partial<Sinks> = {};

  constructor(
    private readonly tracing: Tracing,
    private readonly clock: Clock,
  ) {}

  /** Returns the function that stops it. */
  feed<Name extends keyof Sinks>(name: Name, sink: Sinks[Name]): () => void {
    this.#fed[name] = sink;
    return () => {
      this.#fed[name] = undefined;
    };
  }

  /** Returns the context that the request is to run in. */
  begin(request: Request, response: Response, headers: IncomingHttpHeaders): Context {
    const { method, originalUrl: target } = request;
    const { context, span, isAdopted } = this.tracing.enter(method, pathOf(target), headers);
    const recording = !(span instanceof IdSpan) && span?.isRecording() ? span : undefined;
    const { metrics, exchanges } = this.#fed;
    if (!recording && !metrics && !exchanges) return context;

    if (recording && !isAdopted) {
      const { scheme, authority } = originalTarget(request);
      recording.setAttribute('url.scheme', scheme).setAttributes(serverAttributes(scheme, authority));
    }
    const startedAt = this.clock.now();
    // An adopted span is ended by its owner on `close` too, so it is named first.
    response.prependListener('close', () => {
      const durationMs = this.clock.now() - startedAt;
      const [route, status] = [routeTemplate(request), response.headersSent ? response.statusCode : 0];
      if (recording) describe(recording, method, route, status);
      if (!isAdopted) recording?.end();
      metrics?.record(method, route, status, durationMs);
      if (!exchanges) return;
      const sent = response.getHeaders();
      exchanges.add({
        date: this.clock.date(),
        durationMs,
        method,
        isSecure: (request.socket as TLSSocket).encrypted === true,
        host: authorityOf(headers),
        target,
        status,
        requestHeaders: {
          'content-type': headers['content-type'],
          'content-length': headers['content-length'],
          'user-agent': headers['user-agent'],
        },
        responseHeaders: {
          'content-type': sent['content-type'],
          'content-length': sent['content-length'],
        },
      });
    });
    return context;
  }
}

function describe(span: Span, method: string, route: string | undefined, status: number): void {
  if (route) span.updateName(`${method} ${route}`).setAttribute('http.route', route);
  if (status === 0) span.setStatus({ code: SpanStatusCode.ERROR, message: 'The caller left before the answer' });
  else span.setAttribute('http.response.status_code', status);
  if (status >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
  if (status >= 500 || status === 0) span.setAttribute('error.type', status === 0 ? 'aborted' : String(status));
}
