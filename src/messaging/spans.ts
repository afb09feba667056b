import {
  context,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  type TextMapGetter,
  trace,
} from '@opentelemetry/api';
import type { Host } from './host.js';

type Headers = Record<string, unknown>;

/** A header can hold a number, bytes or a table. */
const textOnly: TextMapGetter<Headers> = {
  keys: (headers) => Object.keys(headers),
  get: (headers, name) => (typeof headers[name] === 'string' ? headers[name] : undefined),
};

const attributesOf = (name: string) => ({ 'messaging.system': 'rabbitmq', 'messaging.destination.name': name });

/** Inside a trace, sending is a span, and the message carries the trace on. */
export function traceSend(name: string, headers: Headers, send: () => Promise<void>): Promise<void> {
  const active = context.active();
  if (!trace.getSpan(active)) return send();
  const span = trace
    .getTracer('steelcap')
    .startSpan(`send ${name}`, { kind: SpanKind.PRODUCER, attributes: attributesOf(name) }, active);
  propagation.inject(trace.setSpan(active, span), headers);
  return ending(span, send());
}

/** Gives a message what the middleware gives a request: a span in the sender's trace or a new one, and a request context. */
export function traceProcess<Result>(
  host: Host,
  name: string,
  headers: Headers,
  process: (span: Span) => Promise<Result>,
): Promise<Result> {
  const run = (): Promise<Result> => {
    const parent = propagation.extract(context.active(), headers, textOnly);
    const span = trace
      .getTracer('steelcap')
      .startSpan(`process ${name}`, { kind: SpanKind.CONSUMER, attributes: attributesOf(name) }, parent);
    return ending(span, context.with(trace.setSpan(parent, span), process, undefined, span));
  };
  // From the root, because one message's end starts the next.
  return context.with(ROOT_CONTEXT, () => host.withRequestContext(run));
}

function ending<Result>(span: Span, work: Promise<Result>): Promise<Result> {
  work.then(
    () => span.end(),
    () => span.setStatus({ code: SpanStatusCode.ERROR }).end(),
  );
  return work;
}
