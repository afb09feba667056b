import {
  type Context,
  context,
  createContextKey,
  ProxyTracerProvider,
  propagation,
  type Span,
  SpanKind,
  type TextMapPropagator,
  type TracerProvider,
  trace,
} from '@opentelemetry/api';
import { rememberParent } from './parents.js';
import { tracerWith } from './tracers.js';

/** One management object's part in OpenTelemetry's globals. */
export interface TracedService {
  readonly provider: TracerProvider;
  readonly propagator: TextMapPropagator;
  /** Set when the application runs its own SDK, and the two above are its. */
  readonly isGuest: boolean;
  readonly egressIgnore: RegExp;
}

const SERVICE = createContextKey('steelcap service');
const NO_PROVIDER = new ProxyTracerProvider();
const services: TracedService[] = [];

export function withService(parent: Context, service: TracedService): Context {
  return parent.setValue(SERVICE, service);
}

/** The service whose request this is; outside a request, the oldest that is still open. */
export function serviceOf(active: Context): TracedService | undefined {
  return (active.getValue(SERVICE) as TracedService | undefined) ?? services[0];
}

let lastClientSpan: Span | undefined;

/** Tells a header that instrumentation has just set from one that the application has copied from its caller. */
export function isOfLastClientSpan(header: unknown): boolean {
  return (
    typeof header === 'string' && lastClientSpan !== undefined && header.includes(lastClientSpan.spanContext().spanId)
  );
}

/** Stands in the global slot, so that spans from `trace.getTracer()` go to the service they were made in. */
const sharedProvider: TracerProvider = {
  getTracer: (name, version, options) =>
    tracerWith((spanName, spanOptions, parent) => {
      const service = serviceOf(parent);
      const provider = service && !service.isGuest ? service.provider : NO_PROVIDER;
      const span = provider.getTracer(name, version, options).startSpan(spanName, spanOptions, parent);
      if (spanOptions?.kind === SpanKind.CLIENT) lastClientSpan = span;
      return rememberParent(span, parent);
    }),
};

const sharedPropagator: TextMapPropagator = {
  inject: (active, carrier, setter) => serviceOf(active)?.propagator.inject(active, carrier, setter),
  extract: (active, carrier, getter) => serviceOf(active)?.propagator.extract(active, carrier, getter) ?? active,
  fields: () => serviceOf(context.active())?.propagator.fields() ?? [],
};

function globalProvider(): TracerProvider {
  const registered = trace.getTracerProvider();
  // Not `instanceof`: the application may have its own copy of the API package.
  return 'getDelegate' in registered ? (registered as ProxyTracerProvider).getDelegate() : registered;
}

export function hasForeignSdk(): boolean {
  const provider = globalProvider();
  return provider !== sharedProvider && provider.constructor.name !== NO_PROVIDER.getDelegate().constructor.name;
}

/** Returns the function that takes the service out again. */
export function join(service: TracedService): () => void {
  if (!service.isGuest && globalProvider() !== sharedProvider) {
    trace.setGlobalTracerProvider(sharedProvider);
    propagation.setGlobalPropagator(sharedPropagator);
  }
  services.push(service);
  return () => void services.splice(services.indexOf(service), 1);
}
