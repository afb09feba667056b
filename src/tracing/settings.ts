import { defineSection } from '../config/declaration.js';
import { boolean, listOf, number, oneOf, pattern, text, url } from '../config/value-types.js';

const formats = listOf(oneOf(['W3C', 'B3', 'B3_MULTI']));

export const tracingSettings = defineSection({
  title: 'Tracing',
  prefix: 'management',
  settings: {
    enabled: {
      key: 'tracing.enabled',
      type: boolean,
      default: true,
      fixed: true,
      description: 'Whether requests get spans, and log lines their ids.',
    },
    probability: {
      key: 'tracing.sampling.probability',
      type: number(0, 1),
      fixed: true,
      description: "The share of new traces that is sampled; a caller's decision is kept. Default: all.",
    },
    consume: {
      key: 'tracing.propagation.consume',
      aliases: ['management.tracing.propagation.type'],
      type: formats,
      fixed: true,
      description: 'The headers that are read: `W3C`, `B3`, `B3_MULTI`. Default: all.',
    },
    produce: {
      key: 'tracing.propagation.produce',
      aliases: ['management.tracing.propagation.type'],
      type: formats,
      fixed: true,
      description: 'The headers that are sent. Default: `W3C`.',
    },
    baggage: {
      key: 'tracing.baggage.enabled',
      type: boolean,
      default: true,
      fixed: true,
      description: 'Whether the `baggage` header is carried on.',
    },
    correlated: {
      key: 'tracing.baggage.correlation.fields',
      type: listOf(text),
      description: "The entries of a request's baggage that its log lines get as fields.",
    },
    isCorrelated: {
      key: 'tracing.baggage.correlation.enabled',
      type: boolean,
      default: true,
      description: 'Whether they do.',
    },
    ingressIgnore: {
      key: 'tracing.ingressIgnorePattern',
      type: pattern,
      default: /^\/(actuator|cloudfoundryapplication)\/|\.(png|css|js|html|gif)$|^\/favicon\.ico$/,
      description: 'Incoming paths that get no span. The management endpoints never get one.',
    },
    egressIgnore: {
      key: 'tracing.egressIgnorePattern',
      type: pattern,
      default: /\/api\/v2\/spans|\/v2\/apps\/[^/]*\/permissions/,
      description: 'Outgoing paths, with their query, that get no span and no headers.',
    },
    zipkinEndpoint: {
      key: 'zipkin.tracing.endpoint',
      aliases: ['management.tracing.export.zipkin.endpoint', 'otel.exporter.zipkin.endpoint'],
      type: url,
      fixed: true,
      description: 'Where spans go, such as `http://zipkin:9411/api/v2/spans`.',
    },
    otlpEndpoint: {
      key: 'otlp.tracing.endpoint',
      aliases: ['management.opentelemetry.tracing.export.otlp.endpoint', 'otel.exporter.otlp.traces.endpoint'],
      type: url,
      fixed: true,
      description: 'Where spans go over OTLP, such as `http://collector:4318/v1/traces`.',
    },
  },
});

/** The standard `OTEL_*` variables that decide what we build. The SDK reads the rest itself. */
export const otelSettings = defineSection({
  title: 'OpenTelemetry',
  prefix: 'otel',
  settings: {
    disabled: { key: 'sdk.disabled', type: boolean, default: false, fixed: true, description: 'Turns tracing off.' },
    sampler: {
      key: 'traces.sampler',
      type: oneOf([
        'always_on',
        'always_off',
        'traceidratio',
        'parentbased_always_on',
        'parentbased_always_off',
        'parentbased_traceidratio',
      ]),
      fixed: true,
      description: 'Outranks `management.tracing.sampling.probability`.',
    },
    samplerRatio: {
      key: 'traces.sampler.arg',
      type: number(0, 1),
      default: 1,
      fixed: true,
      description: 'The share for the two ratio samplers.',
    },
    propagators: {
      key: 'propagators',
      type: listOf(oneOf(['tracecontext', 'baggage', 'b3', 'b3multi', 'none'])),
      fixed: true,
      description: 'The headers that are read and sent. Outranks `management.tracing.propagation`.',
    },
    exporters: {
      key: 'traces.exporter',
      type: listOf(oneOf(['otlp', 'zipkin', 'console', 'none'])),
      fixed: true,
      description: 'The exporters to use. Default: each one that has an endpoint.',
    },
    otlpBase: {
      key: 'exporter.otlp.endpoint',
      // gRPC's form may have no scheme.
      type: { ...url, parse: (value: string) => url.parse(/^[\w.-]+:\d+$/.test(value) ? `https://${value}` : value) },
      fixed: true,
      description: "A collector's base URL, used where no endpoint for traces is set.",
    },
    otlpProtocol: {
      key: 'exporter.otlp.traces.protocol',
      aliases: ['otel.exporter.otlp.protocol', 'management.otlp.tracing.transport'],
      type: oneOf(['http/protobuf', 'http/json', 'grpc'], { http: 'http/protobuf' }),
      default: 'http/protobuf',
      fixed: true,
      description: 'How OTLP is sent.',
    },
  },
});
