import {
  type Context,
  context,
  createContextKey,
  INVALID_SPAN_CONTEXT,
  isSpanContextValid,
  type Span,
  type SpanOptions,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import { IdSpan, randomId } from './id-span.js';
import type { Sampler } from './sampler.js';
import { spanIn } from './small-context.js';

const SUPPRESSED = createContextKey('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

/** Exporters and instrumentations mark their own work so. */
export function isSuppressed(active: Context): boolean {
  return active.getValue(SUPPRESSED) === true;
}

export function tracerWith(start: (name: string, options: SpanOptions | undefined, parent: Context) => Span): Tracer {
  const startActiveSpan = (name: string, ...rest: unknown[]): unknown => {
    const run = rest.pop() as (span: Span) => unknown;
    const [options, parent = context.active()] = rest as [SpanOptions?, Context?];
    const span = start(name, options, parent);
    return context.with(trace.setSpan(parent, span), run, undefined, span);
  };
  return {
    startSpan: (name, options, parent = context.active()) => start(name, options, parent),
    startActiveSpan,
  } as Tracer;
}

/** For a service with no exporter. Its spans nest, sample and propagate as the SDK's do, and record nothing. */
export function idTracer(sampler: Sampler): Tracer {
  return tracerWith((_name, options, active) => {
    if (isSuppressed(active)) return trace.wrapSpanContext(INVALID_SPAN_CONTEXT);
    const parent = options?.root ? undefined : validSpanIn(active);
    const traceId = sampler.readsTraceId ? (parent?.spanContext().traceId ?? randomId(16)) : undefined;
    return new IdSpan(parent, sampler.isSampled(active, parent, traceId), traceId);
  });
}

export function validSpanIn(active: Context): Span | undefined {
  const span = spanIn(active);
  return span instanceof IdSpan || (span && isSpanContextValid(span.spanContext())) ? span : undefined;
}
