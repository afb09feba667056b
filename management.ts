import type { IncomingHttpHeaders } from 'node:http';
import { resolve } from 'node:path';
import { context } from '@opentelemetry/api';
import type { Request, Response } from 'express';
import { builtInEndpoints } from './actuators/built-in.js';
import { fleetEndpoint } from './actuators/fleet.js';
import type { Management, ManagementOptions } from './api.js';
import { announce } from './middleware/announce.js';
import { EndpointTable } from './middleware/endpoint-table.js';
import { Frame } from './middleware/frame.js';
import { Guard } from './middleware/guard.js';
import { Mount } from './middleware/middleware.js';
import type { Entered } from './middleware/request-context.js';
import { logUnhandled, watchRequest } from './middleware/request-logging.js';
import { RequestObserver } from './middleware/request-observer.js';
import { listEndpoints, listRoutes } from './middleware/route-list.js';
import { exposureSummary, unknownEndpoints } from './middleware/summary.js';
import { SECTIONS } from './settings.js';
import { systemClock as clock } from './src/clock.js';
import { withBindings } from './src/cloudfoundry/binding-source.js';
import { findRoot, readManifest } from './src/config/application-root.js';
import { applicationSettings } from './src/config/application-settings.js';
import { RuntimeOverrides } from './src/config/runtime-overrides.js';
import { Settings } from './src/config/settings.js';
import { FleetControl } from './src/control/fleet-control.js';
import { Overrides } from './src/control/overrides.js';
import { SharedState } from './src/control/shared-state.js';
import { workerFolder } from './src/control/worker-folder.js';
import { shareWithWorkers } from './src/control/workers.js';
import { Caches } from './src/diagnostics/caches.js';
import { Exchanges } from './src/diagnostics/exchanges.js';
import { Threads } from './src/diagnostics/threads.js';
import { refuseUnknown } from './src/errors.js';
import { builtInChecks } from './src/health/built-in.js';
import { Health } from './src/health/health.js';
import { healthSettings } from './src/health/settings.js';
import { Lifecycle } from './src/lifecycle/lifecycle.js';
import { DebugTokens } from './src/logging/debug-tokens.js';
import { Tail } from './src/logging/files/tail.js';
import { Logging } from './src/logging/logging.js';
import { logResilience } from './src/logging/resilience-log.js';
import { EventLoop } from './src/metrics/event-loop.js';
import { HttpMetrics } from './src/metrics/http.js';
import { Metrics } from './src/metrics/metrics.js';
import { garbageCollection, observeRuntime } from './src/metrics/runtime.js';
import { observeCaches, observeLogging, observeResilience } from './src/metrics/service.js';
import { WorkerMetrics } from './src/metrics/worker-metrics.js';
import { Outage } from './src/outage.js';
import { RequestScope, RequestScopes } from './src/request-scope.js';
import { CircuitHistory } from './src/resilience/circuit-history.js';
import { createCollapser } from './src/resilience/collapser.js';
import { createCommand } from './src/resilience/command.js';
import { Events } from './src/resilience/events.js';
import { createFactory } from './src/resilience/factory.js';
import { hystrixEvents } from './src/resilience/hystrix-events.js';
import { Registry } from './src/resilience/registry.js';
import { createStreamCommand } from './src/resilience/stream-command.js';
import { wrap } from './src/resilience/wrap.js';
import { Audit } from './src/security/audit.js';
import { commandSpans } from './src/tracing/command-spans.js';
import { correlatedBaggage, currentTrace } from './src/tracing/correlation.js';
import { hasForeignSdk } from './src/tracing/globals.js';
import { otelSettings } from './src/tracing/settings.js';
import { Tracing } from './src/tracing/tracing.js';

/**
 * Creates a service's management plane. It throws a `SettingsError` if the settings cannot be used.
 *
 * @example
 * const management = createManagement({ name: 'shop' });
 * app.use(management.middleware);
 * management.attach(app.listen(3000));
 */
export function createManagement(options: ManagementOptions = {}): Management {
  refuseUnknown('createManagement', options, ['name', 'config', 'configFile', 'root', 'authorize', 'transports']);
  const { config, configFile, transports } = options;

  // Settings and the guard come first, so that a mistake stops start-up before anything has been opened.
  const root = resolve(options.root ?? findRoot(process.env, process.argv));
  const manifest = readManifest(root);
  // An application's own SDK may take `OTEL_*` values that ours would refuse.
  const sections = SECTIONS.filter((section) => section !== otelSettings || !hasForeignSdk());
  const settings = new Settings(sections, { root, config, configFile, env: process.env, withPlatform: withBindings });
  const name = options.name || settings.read(applicationSettings).name || manifest.name || 'application';
  const guard = new Guard(settings, options.authorize, clock, () => log('security'));
  const table = new EndpointTable(settings, guard);

  // Logging, tracing and the lifecycle
  const scopes = new RequestScopes();
  const logging = new Logging({
    ...{ settings, clock, root, transports },
    service: { name, version: manifest.version },
    surroundings: {
      scope: scopes.current,
      trace: () => currentTrace(name),
      baggage: correlatedBaggage(settings),
    },
  });
  const log = (part: string) => logging.loggers.get(`steelcap.${part}`);
  const tracing = new Tracing(name, settings, log('tracing'));
  const lifecycle = new Lifecycle(clock, settings, log('lifecycle'), [() => tracing.close(), () => logging.close()]);
  lifecycle.onStop(settings.watch(clock, log('settings')));

  // Resilience
  const listeners = new Outage(log('resilience'), "An event listener or a command's test");
  const events = new Events((error) => listeners.failed(error));
  const registry = new Registry(settings, clock, events, {
    request: () => scopes.current()?.commands,
    scopeFor: commandSpans(tracing.tracer),
  });
  const history = new CircuitHistory(registry);
  logResilience(events, log('resilience'));

  // What operators change at run time, and its way to the other workers and instances
  const tokens = new DebugTokens(settings, clock);
  const overrides = new RuntimeOverrides(settings, clock);
  const tailLayouts = new Overrides(clock);
  const [levels, circuits] = [logging.loggers.levels.overrides, registry.forced];
  const control = new FleetControl({ name, levels, circuits, settings, clock, log: log('fleet') });
  const shared = new SharedState({
    levels,
    circuits,
    settings: overrides.changes,
    debugKeys: tokens.keys,
    tailLayouts,
  });
  const sharing = new Outage(log('workers'), 'Sharing with the other workers');
  const folder = workerFolder(settings.current, root, name, sharing);
  const workers = folder ? shareWithWorkers(shared, folder, clock, sharing) : undefined;
  if (workers) lifecycle.onClose(workers.stop);

  // Health, metrics and diagnostics
  const [eventLoop, threads] = [new EventLoop(clock), new Threads()];
  const tail = new Tail(tailLayouts, () => workers?.catchUp(), clock);
  for (const part of [eventLoop, threads, tail]) lifecycle.onClose(() => part.close());
  const [health, audit, caches, exchanges] = [new Health(clock), new Audit(clock), new Caches(), new Exchanges()];
  for (const check of builtInChecks({ settings, root, lifecycle, eventLoop, registry }))
    health.add(...check, { isOwn: true });
  const metrics = new Metrics(new Outage(log('metrics'), 'Reading a metric'), (meter) => {
    observeRuntime(meter, eventLoop);
    observeLogging(meter, logging.linesByRank);
    observeResilience(meter, registry);
    observeCaches(meter, caches);
  });
  const workerMetrics = folder ? new WorkerMetrics(metrics, folder, sharing) : undefined;

  // HTTP
  const frame = new Frame(table, guard, settings, audit, log('endpoints'));
  const observer = new RequestObserver(tracing, clock);
  const enter = (request: Request, response: Response, headers: IncomingHttpHeaders): Entered => {
    const scope = new RequestScope();
    scope.watch = watchRequest(logging, tokens, table, headers);
    const end = (): void => {
      if (scope.watch) logging.endRequest(scope.watch, response.statusCode >= 500 || !response.writableEnded);
      scope.end();
    };
    return { context: scopes.enter(observer.begin(request, response, headers), scope), end };
  };
  const mount = new Mount(frame, enter, (...unhandled) => logUnhandled(logging, ...unhandled));
  table.add(
    ...builtInEndpoints({
      ...{ name, root, manifest, settings, overrides, lifecycle, logging, tail, tokens, registry, history },
      ...{ health, audit, caches, exchanges, threads, control },
      pathOf: (id) => table.get(id)?.path ?? '',
      collectMetrics: () => (workerMetrics ?? metrics).collect(),
      listMappings: () => ({ express: listRoutes(mount.app), actuator: listEndpoints(table, mount.path) }),
    }),
  );
  const addresses = announce({ name, settings, clock, lifecycle, frame, mount, log: log('admin') });

  // What costs each request or call something runs only while there is an endpoint to show it.
  const whileExposed = (ids: string[], start: () => () => void) => lifecycle.onClose(table.whileExposed(ids, start));
  const followLogfile = () => logging.served.update({ isExposed: table.get('logfile') !== undefined });
  followLogfile();
  settings.onChange(followLogfile);
  whileExposed(['circuitbreakerevents'], () => history.recordCalls());
  whileExposed(['httpexchanges'], () => observer.feed('exchanges', exchanges));
  const httpMetrics = new HttpMetrics(metrics);
  whileExposed(['metrics', 'prometheus'], () => observer.feed('metrics', httpMetrics));
  whileExposed(['metrics', 'prometheus'], garbageCollection(metrics));
  if (workerMetrics) whileExposed(['metrics', 'prometheus'], () => workerMetrics.publish(clock));

  // Deferred, so that it takes in the endpoints that the application adds next.
  queueMicrotask(() => {
    log('endpoints').info(exposureSummary(table, settings.current));
    for (const warning of unknownEndpoints(table, settings.current)) log('settings').warn(warning);
  });

  return {
    name,
    middleware: mount.middleware,
    get meter() {
      return metrics.meter;
    },
    settings: {
      get: (key) => settings.get(key),
      read: (section, each) => settings.read(section, each),
      onChange: (listener) => settings.onChange(listener),
    },
    logger: (...category) => logging.logger(...category),
    adoptWinston<Adopted>(category: string, logger: Adopted) {
      logging.adoptions.winston(category, logger);
      return logger;
    },
    adoptConsole: () => logging.adoptions.console(),
    adoptDebug: (debug) => logging.adoptions.debug(debug),
    logContext: (fields) => logging.context.add(fields),
    currentTrace: () => currentTrace(name),
    logProcessor: (processor) => logging.addProcessor(processor),
    command: (...definition) => createCommand(registry, ...definition),
    streamCommand: (...definition) => createStreamCommand(registry, ...definition),
    collapser: (...definition) => createCollapser(registry, ...definition),
    commandFactory: (customisers) => createFactory(registry, customisers),
    wrap: (...definition) => wrap(registry, ...definition),
    withRequestContext: (work) => scopes.runJob(tracing.claim(context.active()), work),
    requestLog: () => scopes.last()?.commands.log ?? '',
    on: (event, listener) => events.on(event, listener),
    hystrixEvents: () => hystrixEvents(registry),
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
    endpoint: (endpoint) => table.add(endpoint),
    entrance: (entrance) => table.addEntrance(entrance),
    joinFleet(transport) {
      const fleet = control.join(transport);
      if (!fleet) return undefined;
      table.add(fleetEndpoint(fleet));
      lifecycle.onStop(() => fleet.leave());
      return fleet;
    },
    attach(server) {
      lifecycle.attach(server);
      return server;
    },
    holdReadiness: (warmUp) => lifecycle.readiness.hold(warmUp),
    whenWarm: () => lifecycle.readiness.released(),
    addresses,
    onStart: (hook) => lifecycle.onStart(hook),
    onStop: (hook) => lifecycle.onStop(hook),
    onClose: (hook) => lifecycle.onClose(hook),
    close: () => lifecycle.close(),
  };
}
