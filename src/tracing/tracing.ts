import type { IncomingHttpHeaders } from 'node:http';
import {
  type Context,
  context,
  createContextKey,
  defaultTextMapGetter,
  propagation,
  type Span,
  SpanKind,
  type TextMapPropagator,
  type Tracer,
  type TracerProvider,
  trace,
} from '@opentelemetry/api';
import type { Settings } from '../config/settings.js';
import type { Reporter } from '../support/failure-reporter.js';
import { activeContext, ensureContextManager, hasForeignContextManager } from './active-context.js';
import { hasForeignSdk, join, serviceOf, type TracedService, withService } from './globals.js';
import { traceOutgoingCalls } from './outgoing.js';
import { rememberParent } from './parents.js';
import { createPropagator } from './propagator.js';
import { createProvider, exportersIn, type Provider } from './provider.js';
import { reportLatecomers, reportOwner } from './rivals.js';
import { otelSettings, tracingSettings } from './settings.js';
import { SmallContext, withSpan } from './small-context.js';
import { isSuppressed } from './tracers.js';

const RPC_METADATA = createContextKey('OpenTelemetry SDK Context Key RPC_METADATA');

/** An incoming request's context, and its span if it has one. */
export interface Ingress {
  readonly context: Context;
  readonly span?: Span;
  /** Set when the application's own instrumentation started the span, and will end it. */
  readonly isAdopted?: boolean;
}

/** One service's tracing, on a provider of its own or on the SDK that the application already runs. */
export class Tracing implements TracedService {
  readonly isGuest = hasForeignSdk();
  readonly provider: TracerProvider;
  readonly propagator: TextMapPropagator;
  readonly tracer: Tracer;
  egressIgnore!: RegExp;
  #ingressIgnore!: RegExp;
  readonly #ownProvider: Provider | undefined;
  readonly #root = withService(new SmallContext(), this);
  #stopWatching: (() => void) | undefined;
  #leave: (() => void) | undefined;

  constructor(name: string, settings: Settings, reporter: Reporter) {
    const isEnabled = settings.read(tracingSettings).enabled && (this.isGuest || !settings.read(otelSettings).disabled);
    this.#ownProvider = isEnabled && !this.isGuest ? createProvider(name, settings.current, reporter) : undefined;
    this.provider = this.#ownProvider ?? trace.getTracerProvider();
    this.propagator = this.isGuest ? propagation : createPropagator(settings.current);
    this.tracer = this.provider.getTracer('steelcap');

    const apply = (): void => {
      ({ ingressIgnore: this.#ingressIgnore, egressIgnore: this.egressIgnore } = settings.read(tracingSettings));
    };
    apply();
    settings.onChange(apply);
    ensureContextManager();
    if (!isEnabled) return;
    this.#leave = join(this);
    traceOutgoingCalls();
    if (this.isGuest) reportOwner(settings.current, !exportersIn(settings.current).next().done, reporter);
    else this.#stopWatching = reportLatecomers(reporter);
  }

  /** Continues the caller's trace, or starts one. */
  enter(method: string, path: string, headers: IncomingHttpHeaders): Ingress {
    if (!this.#leave) return { context: context.active() };
    const active = activeContext();
    const started = active && serverSpanIn(active, this.isGuest);
    if (started) return { context: withService(active, this), span: started, isAdopted: true };
    const base = active && (this.isGuest || hasForeignContextManager()) ? this.#cleaned(active) : this.#root;
    if (this.#ingressIgnore.test(path)) return { context: base };

    // Asking each of our propagators in turn costs more than looking for their headers.
    const mayContinue =
      this.isGuest ||
      headers.traceparent ||
      headers.b3 ||
      headers['x-b3-traceid'] ||
      headers['x-b3-sampled'] ||
      headers['x-b3-flags'] ||
      headers.baggage;
    const parent = mayContinue ? this.propagator.extract(base, headers, defaultTextMapGetter) : base;
    const attributes = { 'http.request.method': method, 'url.path': path };
    const span = rememberParent(this.tracer.startSpan(method, { kind: SpanKind.SERVER, attributes }, parent), parent);
    return { context: withSpan(parent, span), span };
  }

  /** A kept-alive socket can still carry the span and baggage of its last request. */
  #cleaned(active: Context): Context {
    return withService(propagation.deleteBaggage(trace.deleteSpan(active)), this);
  }

  /** Whether a call that is made here and now is this service's, and neither another's nor an exporter's. */
  ownsCall(): boolean {
    const active = context.active();
    return !isSuppressed(active) && (serviceOf(active) ?? this) === this;
  }

  /** Makes the spans that start in a context this service's. */
  claim(given: Context): Context {
    return this.#leave ? withService(given, this) : given;
  }

  /** Sends the spans that are still waiting. An application's own SDK is left running. */
  async close(): Promise<void> {
    this.#stopWatching?.();
    this.#leave?.();
    this.#leave = undefined;
    await this.#ownProvider?.shutdown?.();
  }
}

/** The span that other instrumentation has made for this request. One for a middleware may stand in front of it. */
function serverSpanIn(active: Context, isGuest: boolean): Span | undefined {
  const [metadata, span] = [active.getValue(RPC_METADATA) as { span?: Span } | undefined, trace.getSpan(active)];
  return (
    metadata?.span ??
    (isGuest && span?.isRecording() && Reflect.get(span, 'kind') === SpanKind.SERVER ? span : undefined)
  );
}
