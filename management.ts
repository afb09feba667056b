import { resolve } from 'node:path';
import { circuitbreakereventsEndpoint } from './actuators/circuitbreakerevents.js';
import { circuitbreakersEndpoint } from './actuators/circuitbreakers.js';
import { debugtokenEndpoint } from './actuators/debugtoken.js';
import { healthEndpoint } from './actuators/health.js';
import { hystrixStreamEndpoint } from './actuators/hystrix-stream/hystrix-stream.js';
import { infoEndpoint } from './actuators/info.js';
import { logfileEndpoint } from './actuators/logfile/logfile.js';
import { loggersEndpoint } from './actuators/loggers.js';
import type { Management, ManagementOptions } from './api.js';
import { EndpointTable } from './middleware/endpoint-table.js';
import { Frame } from './middleware/frame.js';
import { Guard } from './middleware/guard.js';
import { createMiddleware, mountPathOf } from './middleware/middleware.js';
import { requestWatcher } from './middleware/request-logging.js';
import { startServerSpan } from './middleware/server-span.js';
import { exposureSummary, unknownEndpoints } from './middleware/summary.js';
import { SECTIONS } from './settings.js';
import { urlOf } from './src/admin/addresses.js';
import { describeApplication } from './src/admin/application.js';
import { register } from './src/admin/registration.js';
import { systemClock as clock } from './src/clock.js';
import { findRoot, readManifest } from './src/config/application-root.js';
import { applicationSettings } from './src/config/application-settings.js';
import { Settings } from './src/config/settings.js';
import { Overrides } from './src/control/overrides.js';
import { SharedState } from './src/control/shared-state.js';
import { workerFolder } from './src/control/worker-folder.js';
import { shareWithWorkers } from './src/control/workers.js';
import { refuseUnknown } from './src/errors.js';
import { circuitsCheck } from './src/health/circuits.js';
import { Health } from './src/health/health.js';
import { Lifecycle } from './src/lifecycle.js';
import { DebugTokens } from './src/logging/debug-tokens.js';
import { Tail } from './src/logging/files/tail.js';
import { Logging } from './src/logging/logging.js';
import type { RequestWatch } from './src/logging/request-watch.js';
import { logResilience } from './src/logging/resilience-log.js';
import { Outage } from './src/outage.js';
import { CircuitHistory } from './src/resilience/circuit-history.js';
import { createCollapser } from './src/resilience/collapser.js';
import { createCommand } from './src/resilience/command.js';
import { Events } from './src/resilience/events.js';
import { createFactory } from './src/resilience/factory.js';
import { Registry } from './src/resilience/registry.js';
import { RequestContext } from './src/resilience/request/request-context.js';
import { createStreamCommand } from './src/resilience/stream-command.js';
import { wrap } from './src/resilience/wrap.js';
import { commandSpans } from './src/tracing/command-spans.js';
import { ContextSlot } from './src/tracing/context-slot.js';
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
  const root = resolve(options.root ?? findRoot(process.env, process.argv));
  const manifest = readManifest(root);
  // An application's own SDK may take `OTEL_*` values that ours would refuse.
  const sections = SECTIONS.filter((section) => section !== otelSettings || !hasForeignSdk());
  const settings = new Settings(sections, { root, config, configFile, env: process.env });
  const name = options.name || settings.read(applicationSettings).name || manifest.name || 'application';
  // First, so that a missing guard stops start-up before anything has been opened.
  const guard = new Guard(settings, options.authorize, (error) =>
    log('endpoints').error('authorize failed', { error }),
  );
  const table = new EndpointTable(settings, guard);

  const watches = new ContextSlot<RequestWatch>();
  const logging = new Logging({ settings, clock, root, transports, currentWatch: watches.get });
  const log = (part: string) => logging.loggers.get(`steelcap.${part}`);
  const tracing = new Tracing(name, settings, log('tracing'));
  logging.addProcessor(tracing.logProcessor);

  const lifecycle = new Lifecycle(clock, settings, log('lifecycle'), [() => tracing.close(), () => logging.close()]);
  lifecycle.onStop(settings.watch(clock, log('settings')));

  const listeners = new Outage(log('resilience'), "An event listener or a command's test");
  const events = new Events((error) => listeners.failed(error));
  const requests = new ContextSlot<RequestContext>();
  const registry = new Registry(settings, clock, events, {
    request: requests.get,
    scopeFor: commandSpans(tracing.tracer),
  });
  const history = new CircuitHistory(registry);
  logResilience(events, log('resilience'));

  const tokens = new DebugTokens(settings, clock);
  const tailLayouts = new Overrides(clock);
  const tail = new Tail(tailLayouts, clock);
  lifecycle.onClose(() => tail.close());

  const shared = new SharedState({
    levels: logging.loggers.levels.overrides,
    circuits: registry.forced,
    debugKeys: tokens.keys,
    tailLayouts,
  });
  const sharing = new Outage(log('workers'), 'Sharing changes with the other workers');
  const folder = workerFolder(settings.current, root, name, sharing);
  if (folder) lifecycle.onClose(shareWithWorkers(shared, folder, clock, sharing));

  const health = new Health(clock);
  health.add('circuitBreakers', circuitsCheck(registry));

  table.add(healthEndpoint(health, settings));
  table.add(infoEndpoint(name, manifest, settings));
  table.add(loggersEndpoint(logging.loggers, settings));
  table.add(logfileEndpoint(root, settings, logging, tail));
  table.add(debugtokenEndpoint(tokens, logging));
  table.add(hystrixStreamEndpoint(registry, settings, lifecycle));
  table.add(circuitbreakersEndpoint(registry));
  table.add(circuitbreakereventsEndpoint(history));
  table.whileExposed('circuitbreakerevents', () => history.recordCalls());
  const frame = new Frame(table, guard, settings, log('endpoints'));
  const watchRequest = requestWatcher(logging, tokens, table);
  const { middleware, mount } = createMiddleware(frame, (request, response) => {
    const context = requests.set(startServerSpan(tracing, request, response), new RequestContext());
    const watch = watchRequest(request, response);
    return watch ? watches.set(context, watch) : context;
  });
  // Deferred, so that it names the endpoints that the application adds next.
  queueMicrotask(() => {
    log('endpoints').info(exposureSummary(table, settings.current));
    for (const warning of unknownEndpoints(table, settings.current)) log('settings').warn(warning);
  });

  lifecycle.onStart((server) => {
    const url = urlOf(server);
    const describe = () =>
      describeApplication(settings.current, {
        name,
        url,
        managementPath: mountPathOf(mount) + table.basePath,
        healthPath: table.get('health')?.path,
      });
    lifecycle.onStop(register({ settings, clock, reporter: log('admin'), describe }));
  });

  return {
    name,
    middleware,
    settings: { get: (key) => settings.get(key), onChange: (listener) => settings.onChange(listener) },
    logger: (...category) => logging.loggers.get(...category),
    adopt(category, logger) {
      logging.adopt(category, logger, tracing.current);
      return logger;
    },
    currentTrace: tracing.current,
    logProcessor: (processor) => logging.addProcessor(processor),
    command: (...definition) => createCommand(registry, ...definition),
    streamCommand: (...definition) => createStreamCommand(registry, ...definition),
    collapser: (...definition) => createCollapser(registry, ...definition),
    commandFactory: (customisers) => createFactory(registry, customisers),
    wrap: (...definition) => wrap(registry, ...definition),
    withRequestContext: (work) => requests.run(new RequestContext(), work),
    requestLog: () => requests.get()?.log ?? '',
    on: (event, listener) => events.on(event, listener),
    health: (component, check) => health.add(component, check),
    endpoint: (endpoint) => table.add(endpoint),
    attach(server) {
      lifecycle.attach(server);
      return server;
    },
    onStart: (hook) => lifecycle.onStart(hook),
    onClose: (hook) => lifecycle.onClose(hook),
    close: () => lifecycle.close(),
  };
}
