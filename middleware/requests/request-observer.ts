import type { IncomingHttpHeaders } from 'node:http';
import type { TLSSocket } from 'node:tls';
import type { Context, Span } from '@opentelemetry/api';
import type { Request, Response } from 'express';
import type { Exchanges } from '../../src/diagnostics/exchanges.js';
import type { Tallies } from '../../src/history/interval.js';
import type { Logging } from '../../src/logging/logging.js';
import type { RequestWatch } from '../../src/logging/request-watch.js';
import type { HttpMetrics } from '../../src/metrics/http.js';
import { RequestScope, type RequestScopes } from '../../src/requests/scope.js';
import type { Clock } from '../../src/support/clock.js';
import { authorityOf, pathOf } from '../../src/support/http-url.js';
import { IdSpan } from '../../src/tracing/id-span.js';
import type { Tracing } from '../../src/tracing/tracing.js';
import type { Entered } from './request-context.js';
import { routeTemplate } from './route-template.js';
import { describeAnswer, describeRequest } from './server-span.js';

/** Who is told of each request that has ended. Each is set only while something will show what it keeps. */
export class RequestSinks {
  metrics: HttpMetrics | undefined;
  exchanges: Exchanges | undefined;
  history: Tallies | undefined;

  /** Returns the function that stops it. */
  feed<Name extends 'metrics' | 'exchanges' | 'history'>(name: Name, sink: this[Name]): () => void {
    this[name] = sink;
    return () => void Object.assign(this, { [name]: undefined });
  }
}

interface Parts {
  readonly clock: Clock;
  readonly tracing: Tracing;
  readonly logging: Logging;
  readonly scopes: RequestScopes;
  watchFor(headers: IncomingHttpHeaders): RequestWatch | undefined;
}

/** Gives each of the application's requests its scope, its span, its place in the metrics and its exchange. */
export function observeRequests(parts: Parts, sinks: RequestSinks) {
  return (request: Request, response: Response, headers: IncomingHttpHeaders): Entered =>
    new ObservedRequest(parts, sinks, request, response, headers);
}

class ObservedRequest implements Entered {
  readonly context: Context;
  readonly #scope = new RequestScope();
  readonly #method: string;
  readonly #target: string;
  readonly #startedAt: number;
  /** Set if something will read it. */
  readonly #span: Span | undefined;
  readonly #isAdopted: boolean;

  constructor(
    private readonly parts: Parts,
    private readonly sinks: RequestSinks,
    private readonly request: Request,
    private readonly response: Response,
    private readonly headers: IncomingHttpHeaders,
  ) {
    this.#method = request.method;
    this.#target = request.originalUrl;
    this.#startedAt = parts.clock.now();
    this.#scope.watch = parts.watchFor(headers);
    const { context, span, isAdopted = false } = parts.tracing.enter(this.#method, pathOf(this.#target), headers);
    this.context = parts.scopes.enter(context, this.#scope);
    this.#span = !(span instanceof IdSpan) && span?.isRecording() ? span : undefined;
    this.#isAdopted = isAdopted;
    if (this.#span && !isAdopted) describeRequest(this.#span, request);
  }

  /** An adopted span is ended by its owner in a `close` listener, so it is named before those. */
  beforeClose(): void {
    const { request, response, headers } = this;
    const { metrics, exchanges, history } = this.sinks;
    if (this.#scope.isOver || (!this.#span && !metrics && !exchanges && !history)) return;
    const { clock } = this.parts;
    const durationMs = clock.now() - this.#startedAt;
    // HTTP/1 keeps the head as it was sent, and HTTP/2 does not.
    const head = (response as { _header?: string | null })._header;
    const status = head || (head === undefined && response.headersSent) ? response.statusCode : 0;
    const route = routeTemplate(request);
    if (this.#span) describeAnswer(this.#span, this.#method, route, status);
    if (!this.#isAdopted) this.#span?.end();
    metrics?.record(this.#method, route, status, durationMs);
    history?.record(this.#method, route, status, durationMs);
    exchanges?.add({
      date: clock.date(),
      durationMs,
      method: this.#method,
      isSecure: (request.socket as TLSSocket).encrypted === true,
      host: authorityOf(headers),
      target: this.#target,
      status,
      contentType: headers['content-type'],
      contentLength: headers['content-length'],
      userAgent: headers['user-agent'],
      responseHead: head ?? response.getHeaders(),
    });
  }

  afterClose(): void {
    const { watch } = this.#scope;
    if (watch) this.parts.logging.endRequest(watch, this.response.statusCode >= 500 || !this.response.writableEnded);
    this.#scope.end();
  }
}
