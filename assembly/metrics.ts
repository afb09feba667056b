import { metricsEndpoint } from '../actuators/metrics.js';
import { prometheusEndpoint } from '../actuators/prometheus.js';
import { HttpMetrics } from '../src/metrics/http.js';
import { HttpClientMetrics } from '../src/metrics/http-client.js';
import { Metrics } from '../src/metrics/metrics.js';
import { pushMetrics } from '../src/metrics/push.js';
import { garbageCollection, observeRuntime } from '../src/metrics/runtime.js';
import { observeCaches, observeLogging, observeOverload, observeResilience } from '../src/metrics/service.js';
import { metricsSettings } from '../src/metrics/settings.js';
import { WorkerMetrics } from '../src/metrics/worker-metrics.js';
import { FailureReporter } from '../src/support/failure-reporter.js';
import { adviceOnTags } from './advice.js';
import type { Share } from './foundation.js';
import type { Service } from './lifecycle.js';
import type { Watched } from './watched.js';

const ENDPOINTS = ['metrics', 'prometheus'];

/** The meter, the two endpoints that show it, and the push. */
export function assembleMetrics(service: Service, watched: Watched) {
  const { settings, clock, lifecycle, log, whileExposed } = service;
  const { logging, tracing, registry, workers, requests, eventLoop, caches, overload } = watched;
  const metrics = new Metrics(settings, clock, new FailureReporter(log('metrics'), 'Reading a metric'), (meter) => {
    observeRuntime(meter, eventLoop);
    observeLogging(meter, logging.linesByRank);
    observeResilience(meter, registry);
    observeCaches(meter, caches);
    observeOverload(meter, overload);
  });
  settings.advise(adviceOnTags);

  const { isGlobal, isPushed, pushUrl } = settings.read(metricsSettings);
  const giveBack = isGlobal ? metrics.becomeGlobal() : undefined;
  if (giveBack) lifecycle.onClose(giveBack);
  else if (isGlobal) service.settingsLog.warn(GLOBAL_IS_TAKEN);

  const [served, made] = [new HttpMetrics(metrics), new HttpClientMetrics(metrics, clock, () => tracing.ownsCall())];
  const recorders = [
    () => requests.feed('metrics', served),
    () => made.record(),
    garbageCollection(metrics),
    () => metrics.age(),
  ];
  const isPushing = isPushed && pushUrl !== undefined;
  for (const record of recorders) {
    if (isPushing) lifecycle.onClose(record());
    else whileExposed(ENDPOINTS, record);
  }
  if (isPushing)
    lifecycle.onClose(pushMetrics(service, metrics, new FailureReporter(log('metrics'), 'Pushing metrics')));

  const ofWorkers = workers.folder ? new WorkerMetrics(metrics, workers.folder, clock, workers.failures) : undefined;
  if (ofWorkers) {
    whileExposed(ENDPOINTS, () => ofWorkers.publish());
    lifecycle.onClose(() => ofWorkers.close());
  }

  const endpoints = [
    metricsEndpoint(() => ofWorkers?.collectWithEnded() ?? metrics.collect()),
    prometheusEndpoint(() => (ofWorkers ?? metrics).collect()),
  ];
  const api: Share<'includeMetrics'> = { includeMetrics: (source) => metrics.include(source) };
  return { engine: metrics, endpoints, api };
}

const GLOBAL_IS_TAKEN =
  'management.metrics.use-global-registry has no effect, because OpenTelemetry already has a global meter provider; ' +
  'give that provider a reader, and pass the reader to management.includeMetrics';
