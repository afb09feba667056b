import { subscribe } from 'node:diagnostics_channel';
import { type EventEmitter, errorMonitor } from 'node:events';
import { Agent, type ClientRequest, type IncomingMessage } from 'node:http';
import {
  context,
  defaultTextMapSetter,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import { codeOf } from '../support/errors.js';
import { pathOf } from '../support/http-url.js';
import { serverAttributes } from './attributes.js';
import { isOfLastClientSpan, serviceOf } from './globals.js';
import { IdSpan } from './id-span.js';
import { isSuppressed } from './tracers.js';

/** What tracing needs of a request, whichever client makes it. */
interface Outgoing {
  readonly method: string;
  readonly origin: string;
  readonly target: string;
  get(header: string): unknown;
  set(header: string, value: string): void;
}

interface FetchRequest {
  readonly method: string;
  readonly origin: string | URL;
  readonly path: string;
  /** Names and values in turn. Before undici 6 it was the raw text. */
  readonly headers: unknown[] | string;
  addHeader(name: string, value: string): void;
}

const spans = new WeakMap<object, Span>();
let isInstalled = false;

/** Makes `fetch` and `node:http` carry the active trace on. A call made outside any span is left alone. */
export function traceOutgoingCalls(): void {
  if (isInstalled) return;
  isInstalled = true;
  traceFetch();
  traceHttp();
}

function traceFetch(): void {
  const on = <Message>(event: string, listener: (message: Message & { request: FetchRequest }) => void): void =>
    subscribe(`undici:request:${event}`, (message) => listener(message as Message & { request: FetchRequest }));

  on('create', ({ request }) => {
    const { headers } = request;
    const list = typeof headers === 'string' ? headers.split(/: |\r\n/) : headers;
    const indexOf = (name: string): number =>
      list.findIndex((item, index) => index % 2 === 0 && String(item).toLowerCase() === name);
    const ours: string[] = [];
    const isTraced = begin(request, {
      method: request.method,
      origin: String(request.origin),
      target: request.path,
      get: (name) => (indexOf(name) < 0 ? undefined : list[indexOf(name) + 1]),
      set(name, value) {
        ours.push(name);
        if (indexOf(name) < 0) request.addHeader(name, value);
        else list[indexOf(name) + 1] = value;
      },
    });
    if (!isTraced) return;
    // Instrumentation that was started after us adds its headers next. They take the place of ours, as its span does.
    const { addHeader } = request;
    request.addHeader = (name, value) => {
      if (!ours.includes(name)) return addHeader.call(request, name, value);
      list[indexOf(name) + 1] = value;
      spans.delete(request);
    };
  });
  // A pool that is full starts the next call from a socket's events, in the context of whichever call opened that socket.
  subscribe('undici:client:connected', (message) => {
    const { socket } = message as { socket: EventEmitter };
    const emit: (...event: unknown[]) => boolean = socket.emit as never;
    if (trace.getSpan(context.active())) socket.emit = (...event) => context.with(ROOT_CONTEXT, emit, socket, ...event);
  });
  on<{ response: { statusCode: number } }>('headers', ({ request, response }) => answer(request, response.statusCode));
  on('trailers', ({ request }) => end(request));
  on<{ error: unknown }>('error', ({ request, error }) => end(request, error));
}

/**
 * Node 20 has no channel that fires while headers can still be set. Every request passes through its agent as it is
 * made, whichever way `request` was imported and whenever that was.
 */
function traceHttp(): void {
  const agent = Agent.prototype as unknown as { addRequest(request: ClientRequest, ...rest: unknown[]): void };
  const { addRequest } = agent;
  agent.addRequest = function (request, ...rest) {
    const isTraced =
      !request.headersSent &&
      begin(request, {
        method: request.method,
        origin: `${request.protocol}//${request.getHeader('host') ?? request.host}`,
        target: request.path,
        get: (name) => request.getHeader(name),
        set: (name, value) => request.setHeader(name, value),
      });
    if (isTraced) {
      request.once(errorMonitor, (error) => end(request, error));
      request.once('close', () => end(request));
    }
    addRequest.call(this, request, ...rest);
  };
  // A `response` listener would stop Node from discarding a body that the caller never asked for.
  subscribe('http.client.response.finish', (message) => {
    const { request, response } = message as { request: ClientRequest; response: IncomingMessage };
    answer(request, response.statusCode ?? 0);
    if (spans.has(request)) response.once('end', () => end(request));
  });
}

/** Returns whether a span was started. */
function begin(request: object, call: Outgoing): boolean {
  const active = context.active();
  const service = serviceOf(active);
  if (!service || !trace.getSpan(active) || isSuppressed(active) || spans.has(request)) return false;
  if (service.egressIgnore.test(call.target)) return false;
  // The application's own instrumentation has been here first.
  const isInstrumented = (name: string): boolean =>
    service.isGuest ? call.get(name) !== undefined : isOfLastClientSpan(call.get(name));
  if (service.propagator.fields().some(isInstrumented)) return false;

  // The query is left out, because it can hold secrets.
  const attributes = { 'http.request.method': call.method, 'url.full': call.origin + pathOf(call.target) };
  const tracer = service.provider.getTracer('steelcap');
  const span = tracer.startSpan(call.method, { kind: SpanKind.CLIENT, attributes }, active);
  if (!(span instanceof IdSpan))
    span.setAttributes(serverAttributes(...(call.origin.split('://') as [string, string])));
  spans.set(request, span);
  const headers: Record<string, string> = {};
  service.propagator.inject(trace.setSpan(active, span), headers, defaultTextMapSetter);
  for (const [name, value] of Object.entries(headers)) {
    // `tracestate` comes from the caller, and a header that the client refuses must not fail the call.
    if (/^[ -~]+$/.test(value)) call.set(name, value);
  }
  return true;
}

function answer(request: object, status: number): void {
  const span = spans.get(request)?.setAttribute('http.response.status_code', status);
  if (status >= 400) span?.setStatus({ code: SpanStatusCode.ERROR }).setAttribute('error.type', String(status));
}

function end(request: object, error?: unknown): void {
  const span = spans.get(request);
  spans.delete(request);
  if (error) span?.setStatus({ code: SpanStatusCode.ERROR }).setAttribute('error.type', codeOf(error) ?? 'Error');
  span?.end();
}
