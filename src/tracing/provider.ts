import { context, ROOT_CONTEXT } from '@opentelemetry/api';
import { OTLPTraceExporter as GrpcExporter } from '@opentelemetry/exporter-trace-otlp-grpc';
import { OTLPTraceExporter as JsonExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { OTLPTraceExporter as ProtobufExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { core, resources, tracing } from '@opentelemetry/sdk-node';
import { systemClock } from '../clock.js';
import type { Snapshot } from '../config/snapshot.js';
import { Outage, type Reporter } from '../outage.js';
import { createSampler } from './sampler.js';
import { otelSettings, tracingSettings } from './settings.js';
import { zipkinExporter } from './zipkin.js';

const OTLP_EXPORTERS = { 'http/protobuf': ProtobufExporter, 'http/json': JsonExporter, grpc: GrpcExporter };

/**
 * One service's provider. `NodeSDK` is not used, because it exports to localhost by default and there can be only
 * one in a process.
 */
export function createProvider(name: string, snapshot: Snapshot, reporter: Reporter): tracing.BasicTracerProvider {
  const resource = resources
    .defaultResource()
    .merge(resources.resourceFromAttributes({ 'service.name': name }))
    .merge(resources.detectResources({ detectors: [resources.envDetector] }));
  const spanProcessors = [...exporters(snapshot)].map(
    ([target, exporter]) => new tracing.BatchSpanProcessor(watched(exporter, reporter, target)),
  );
  return new tracing.BasicTracerProvider({ resource, sampler: createSampler(snapshot), spanProcessors });
}

function* exporters(snapshot: Snapshot): Generator<[target: string, tracing.SpanExporter]> {
  const { zipkinEndpoint, otlpEndpoint } = snapshot.read(tracingSettings);
  const { exporters: chosen, otlpBase, otlpProtocol } = snapshot.read(otelSettings);
  if (chosen?.includes('none')) return;

  if (chosen ? chosen.includes('zipkin') : zipkinEndpoint) {
    yield ['Zipkin', zipkinExporter(systemClock, zipkinEndpoint)];
  }
  const fromBase = otlpBase && otlpProtocol !== 'grpc' ? `${otlpBase.replace(/\/$/, '')}/v1/traces` : otlpBase;
  const otlpUrl = otlpEndpoint ?? fromBase;
  if (chosen ? chosen.includes('otlp') : otlpUrl) {
    yield ['the OTLP collector', new OTLP_EXPORTERS[otlpProtocol](otlpUrl ? { url: otlpUrl } : {})];
  }
  if (chosen?.includes('console')) yield ['the console', new tracing.ConsoleSpanExporter()];
}

/** The SDK drops a failed batch in silence. */
function watched(exporter: tracing.SpanExporter, reporter: Reporter, target: string): tracing.SpanExporter {
  const outage = new Outage(reporter, `Sending spans to ${target}`);
  return {
    export: (spans, done) =>
      exporter.export(spans, ({ code, error }) => {
        const report = () => (code === core.ExportResultCode.SUCCESS ? outage.succeeded() : outage.failed(error));
        // Each batch starts the next, so all would be reported in the trace of the request that started the first.
        context.with(ROOT_CONTEXT, report);
        // Reported here; passing it on would make the flush at close fail too.
        done({ code: core.ExportResultCode.SUCCESS });
      }),
    shutdown: () => exporter.shutdown(),
  };
}
