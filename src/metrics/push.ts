import { hostname } from 'node:os';
import { context, ROOT_CONTEXT } from '@opentelemetry/api';
import type { Settings } from '../config/settings.js';
import { type Clock, repeat } from '../support/clock.js';
import type { FailureReporter } from '../support/failure-reporter.js';
import { lazy } from '../support/lazy.js';
import type { Metrics } from './metrics.js';
import { metricsSettings } from './settings.js';

const TIMEOUT_MS = 5000;

/** Pushes this process's metrics over OTLP. Returns the function that stops it, after one last push. */
export function pushMetrics(
  { name, settings, clock }: { readonly name: string; readonly settings: Settings; readonly clock: Clock },
  metrics: Metrics,
  failures: FailureReporter,
): () => Promise<void> {
  const { pushUrl: url, pushHeaders } = settings.read(metricsSettings);
  let exporter: ReturnType<typeof createExporter> | undefined;
  const createExporter = () =>
    new (lazy.otlpMetrics().OTLPMetricExporter)({
      url,
      headers: Object.fromEntries(pushHeaders),
      timeoutMillis: TIMEOUT_MS,
    });

  const push = async (): Promise<void> => {
    try {
      const [{ resourceFromAttributes, detectResources, envDetector }, core] = [lazy.resources(), lazy.core()];
      // Without an id of its own, a collector would take each worker's totals for a reset of another's.
      const identity = { 'service.name': name, 'service.instance.id': `${hostname()}:${process.pid}` };
      const resource = resourceFromAttributes(identity).merge(detectResources({ detectors: [envDetector] }));
      const scopeMetrics = [{ scope: { name: 'steelcap' }, metrics: await metrics.collect() }];
      await new Promise((sent, failed) =>
        context.with(core.suppressTracing(ROOT_CONTEXT), () => {
          exporter ??= createExporter();
          exporter.export({ resource, scopeMetrics }, ({ code, error }) =>
            code === core.ExportResultCode.SUCCESS ? sent(undefined) : failed(error),
          );
        }),
      );
      failures.succeeded();
    } catch (error) {
      failures.failed(error);
    }
  };

  const stop = repeat(clock, () => settings.read(metricsSettings).pushMs, push);
  return async () => {
    stop();
    await push();
    await exporter?.shutdown();
  };
}
