import { context, ROOT_CONTEXT, type TracerProvider } from '@opentelemetry/api';
import type { tracing } from '@opentelemetry/sdk-node';
import type { Snapshot } from '../config/snapshot.js';
import { systemClock } from '../support/clock.js';
import { messageOf } from '../support/errors.js';
import { FailureReporter, type Reporter } from '../support/failure-reporter.js';
import { lazy } from '../support/lazy.js';
import { createSampler, type Sampler } from './sampler.js';
import { otelSettings, tracingSettings } from './settings.js';
import { idTracer, validSpanIn } from './tracers.js';
import { zipkinExporter } from './zipkin.js';

export interface Provider extends TracerProvider {
  /** Sends the spans that are still waiting. */
  shutdown?(): Promise<void>;
}

type Exporter = readonly [target: string, create: () => tracing.SpanExporter];

const OTLP_EXPORTERS = {
  'http/protobuf': () => require('@opentelemetry/exporter-trace-otlp-proto'),
  'http/json': () => require('@opentelemetry/exporter-trace-otlp-http'),
  grpc: () => require('@opentelemetry/exporter-trace-otlp-grpc'),
} satisfies Record<string, () => typeof import('@opentelemetry/exporter-trace-otlp-http')>;

/** One service's provider. The SDK is loaded only if the settings name somewhere for spans to go. */
export function createProvider(name: string, snapshot: Snapshot, reporter: Reporter): Provider {
  const [sampler, exporters] = [createSampler(snapshot), [...exportersIn(snapshot)]];
  try {
    if (exporters.length > 0) return sdkProvider(name, sampler, exporters, reporter);
  } catch (error) {
    // Jest 26 cannot load it, and a test needs no export.
    reporter.warn(`No span is exported, because OpenTelemetry's SDK did not start: ${messageOf(error).split('\n')[0]}`);
  }
  const tracer = idTracer(sampler);
  return { getTracer: () => tracer };
}

/** `NodeSDK` is not used, because it exports to localhost by default and there can be only one in a process. */
function sdkProvider(name: string, sampler: Sampler, exporters: Exporter[], reporter: Reporter): Provider {
  const { resources, tracing } = lazy.sdk();
  const { RECORD_AND_SAMPLED, NOT_RECORD } = tracing.SamplingDecision;
  return new tracing.BasicTracerProvider({
    resource: resources
      .defaultResource()
      .merge(resources.resourceFromAttributes({ 'service.name': name }))
      .merge(resources.detectResources({ detectors: [resources.envDetector] })),
    sampler: {
      shouldSample: (active, traceId) => ({
        decision: sampler.isSampled(active, validSpanIn(active), traceId) ? RECORD_AND_SAMPLED : NOT_RECORD,
      }),
    },
    spanProcessors: exporters.map(
      ([target, create]) => new tracing.BatchSpanProcessor(watched(create(), reporter, target)),
    ),
  });
}

export function* exportersIn(snapshot: Snapshot): Generator<Exporter> {
  const { zipkinEndpoint, otlpEndpoint } = snapshot.read(tracingSettings);
  const { exporters: chosen, otlpBase, otlpProtocol } = snapshot.read(otelSettings);
  if (chosen?.includes('none')) return;

  if (chosen ? chosen.includes('zipkin') : zipkinEndpoint)
    yield ['Zipkin', () => zipkinExporter(systemClock, zipkinEndpoint)];
  const fromBase = otlpBase && otlpProtocol !== 'grpc' ? `${otlpBase.replace(/\/$/, '')}/v1/traces` : otlpBase;
  const url = otlpEndpoint ?? fromBase;
  if (chosen ? chosen.includes('otlp') : url) {
    yield ['the OTLP collector', () => new (OTLP_EXPORTERS[otlpProtocol]().OTLPTraceExporter)(url ? { url } : {})];
  }
  if (chosen?.includes('console')) yield ['the console', () => new (lazy.sdk().tracing.ConsoleSpanExporter)()];
}

/** The SDK drops a failed batch in silence. */
function watched(exporter: tracing.SpanExporter, reporter: Reporter, target: string): tracing.SpanExporter {
  const { core } = lazy.sdk();
  const failures = new FailureReporter(reporter, `Sending spans to ${target}`);
  return {
    export: (spans, done) =>
      exporter.export(spans, ({ code, error }) => {
        const report = () => (code === core.ExportResultCode.SUCCESS ? failures.succeeded() : failures.failed(error));
        // Each batch starts the next, so all would be reported in the trace of the request that started the first.
        context.with(ROOT_CONTEXT, report);
        // Reported here; passing it on would make the flush at close fail too.
        done({ code: core.ExportResultCode.SUCCESS });
      }),
    shutdown: () => exporter.shutdown(),
  };
}
