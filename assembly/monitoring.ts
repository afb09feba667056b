import { cachesEndpoint } from '../actuators/caches.js';
import { consoleEndpoint } from '../actuators/console/console.js';
import { cpuprofileEndpoint } from '../actuators/cpuprofile.js';
import { healthEndpoint } from '../actuators/health.js';
import { heapdumpEndpoint } from '../actuators/heapdump.js';
import { httpexchangesEndpoint } from '../actuators/httpexchanges.js';
import { hystrixStreamEndpoint } from '../actuators/hystrix-stream/hystrix-stream.js';
import { infoEndpoint } from '../actuators/info.js';
import { logfileEndpoint } from '../actuators/logfile/logfile.js';
import { logsearchEndpoint } from '../actuators/logsearch.js';
import { sbomEndpoint } from '../actuators/sbom.js';
import { threaddumpEndpoint } from '../actuators/threaddump.js';
import { RequestSinks } from '../middleware/requests/request-observer.js';
import { WorkerStream } from '../src/control/worker-stream.js';
import { Caches } from '../src/diagnostics/caches.js';
import { Exchanges } from '../src/diagnostics/exchanges.js';
import { Threads } from '../src/diagnostics/threads.js';
import { builtInChecks, overloadCheck } from '../src/health/built-in.js';
import { Health } from '../src/health/health.js';
import { healthSettings } from '../src/health/settings.js';
import { Tail } from '../src/logging/files/tail.js';
import type { Logging } from '../src/logging/logging.js';
import { EventLoop } from '../src/metrics/event-loop.js';
import { Overload } from '../src/overload/overload.js';
import type { Registry } from '../src/resilience/registry.js';
import { refuseUnknown } from '../src/support/errors.js';
import type { Tracing } from '../src/tracing/tracing.js';
import { adviceOnHealthGroups } from './advice.js';
import type { Workers } from './control.js';
import type { Share } from './foundation.js';
import { assembleHistory } from './history.js';
import type { Service } from './lifecycle.js';
import { assembleMetrics } from './metrics.js';

/** What operators read: health, metrics, the history, the log, the stream and the diagnostics. */
export function assembleMonitoring(
  service: Service,
  logging: Logging,
  tracing: Tracing,
  registry: Registry,
  workers: Workers,
) {
  const { name, root, manifest, settings, clock, table, lifecycle, log, whileExposed } = service;
  const [eventLoop, threads, tail] = [
    new EventLoop(clock),
    new Threads(),
    new Tail(workers.tailLayouts, workers.catchUp, clock),
  ];
  for (const part of [eventLoop, threads, tail]) lifecycle.onClose(() => part.close());
  table.onChange(() => logging.served.update({ isExposed: table.get('logfile') !== undefined }));

  const [health, caches] = [new Health(clock), new Caches()];
  for (const check of builtInChecks({ settings, root, lifecycle, eventLoop, registry })) {
    health.add(...check, { isOwn: true });
  }
  const overload = new Overload(settings, clock, log('overload'));
  lifecycle.onClose(() => overload.close());
  const showOverload = (): void => {
    if (overload.isEnabled && !health.names.includes('overload'))
      health.add('overload', overloadCheck(overload), { isOwn: true });
  };
  showOverload();
  settings.onChange(showOverload);
  // Deferred, so that it takes in the checks that the application adds next.
  queueMicrotask(() => settings.advise((snapshot) => adviceOnHealthGroups(snapshot, health.names)));
  const stopAsking = service.remote?.start({
    ...{ clock, log: service.settingsLog, current: () => settings.current },
    health: (component, check) => health.add(component, check),
    poll: async () => settings.refresh({ isPoll: true }),
  });
  if (stopAsking) lifecycle.onStop(stopAsking);

  const [requests, exchanges] = [new RequestSinks(), new Exchanges()];
  whileExposed(['httpexchanges'], () => requests.feed('exchanges', exchanges));
  const watched = { logging, tracing, registry, workers, requests, eventLoop, caches, overload };
  const [metrics, recorder] = [assembleMetrics(service, watched), assembleHistory(service, watched)];
  const ofWorkers = workers.folder ? new WorkerStream(registry, workers.folder, workers.failures) : undefined;
  if (ofWorkers) whileExposed(['hystrix.stream'], () => ofWorkers.publish());

  const endpoints = [
    healthEndpoint(health, settings),
    infoEndpoint(name, root, manifest, settings),
    consoleEndpoint(() => table.get('console')?.path ?? '', recorder),
    logfileEndpoint(logging, tail),
    logsearchEndpoint(logging.served, clock),
    ...metrics.endpoints,
    hystrixStreamEndpoint(registry, settings, lifecycle, ofWorkers),
    httpexchangesEndpoint(exchanges),
    cachesEndpoint(caches),
    sbomEndpoint(name, root, settings),
    threaddumpEndpoint(threads),
    heapdumpEndpoint(),
    cpuprofileEndpoint(lifecycle),
  ];
  const api: Share<'health' | 'checkHealth' | 'cache' | 'includeMetrics'> = {
    ...metrics.api,
    health: (component, check) => health.add(component, check),
    async checkHealth(given = {}) {
      refuseUnknown('checkHealth', given, ['exclude']);
      const names = health.names.filter((each) => !given.exclude?.includes(each));
      return health.report(names, settings.read(healthSettings).timeoutMs);
    },
    cache(cacheName, cache) {
      caches.add(cacheName, cache);
      return cache;
    },
  };
  return { metrics: metrics.engine, requests, overload, endpoints, api };
}
