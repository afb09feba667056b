import {
  type Attributes,
  context,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  type TextMapGetter,
  trace,
} from '@opentelemetry/api';
import type { ConsumeMessage, Options } from 'amqplib';
import type { Broker } from './connection/brokers.js';
import { SendError } from './errors.js';
import type { Host } from './host.js';

type Headers = Record<string, unknown>;

/** Where a message travels. */
interface Route {
  readonly name: string;
  readonly routingKey: string;
  readonly broker: Broker;
}

/** A header can hold a number, bytes or a table. */
const textOnly: TextMapGetter<Headers> = {
  keys: (headers) => Object.keys(headers),
  get: (headers, name) => (typeof headers[name] === 'string' ? headers[name] : undefined),
};

function attributesOf(operation: 'send' | 'process', route: Route, id: string | undefined): Attributes {
  return {
    'messaging.system': 'rabbitmq',
    'messaging.operation.name': operation,
    'messaging.operation.type': operation,
    'messaging.destination.name': route.name,
    'messaging.rabbitmq.destination.routing_key': route.routingKey || undefined,
    'messaging.message.id': id,
    'server.address': route.broker.hostname,
    'server.port': route.broker.port,
  };
}

/** Inside a trace, sending is a span, and the message carries the trace on. */
export function traceSend(route: Route, properties: Options.Publish, send: () => Promise<void>): Promise<void> {
  const active = context.active();
  if (!trace.getSpan(active)) return send();
  const attributes = attributesOf('send', route, properties.messageId);
  const span = trace
    .getTracer('steelcap')
    .startSpan(`send ${route.name}`, { kind: SpanKind.PRODUCER, attributes }, active);
  propagation.inject(trace.setSpan(active, span), properties.headers);
  return ending(span, send());
}

/** Gives an attempt what the middleware gives a request: a span in the sender's trace or a new one, and a request context. */
export function traceProcess<Result>(
  host: Host,
  { name, broker }: Omit<Route, 'routingKey'>,
  { fields, properties }: ConsumeMessage,
  process: (span: Span) => Promise<Result>,
): Promise<Result> {
  const run = (): Promise<Result> => {
    const parent = propagation.extract(context.active(), properties.headers ?? {}, textOnly);
    const attributes = attributesOf('process', { name, broker, routingKey: fields.routingKey }, properties.messageId);
    attributes['messaging.rabbitmq.message.delivery_tag'] = fields.deliveryTag;
    const span = trace
      .getTracer('steelcap')
      .startSpan(`process ${name}`, { kind: SpanKind.CONSUMER, attributes }, parent);
    return ending(span, context.with(trace.setSpan(parent, span), process, undefined, span));
  };
  return context.with(ROOT_CONTEXT, () => host.withRequestContext(run));
}

/** The type is one of few, as the conventions ask, and never the error's text. */
export function markFailed(span: Span, error: unknown): Span {
  const type = error instanceof SendError ? error.reason : error instanceof Error ? error.name : '_OTHER';
  return span.setAttribute('error.type', type).setStatus({ code: SpanStatusCode.ERROR });
}

function ending<Result>(span: Span, work: Promise<Result>): Promise<Result> {
  work.then(
    () => span.end(),
    (error) => markFailed(span, error).end(),
  );
  return work;
}
