import { circuitbreakersEndpoint } from '../actuators/circuitbreakers.js';
import { configpropsEndpoint } from '../actuators/configprops.js';
import { debugtokenEndpoint } from '../actuators/debugtoken.js';
import { envEndpoint } from '../actuators/env.js';
import { fleetEndpoint } from '../actuators/fleet.js';
import { loggersEndpoint } from '../actuators/loggers.js';
import { refreshEndpoint } from '../actuators/refresh.js';
import { shutdownEndpoint } from '../actuators/shutdown.js';
import { RuntimeOverrides } from '../src/config/runtime-overrides.js';
import { FleetControl } from '../src/control/fleet-control.js';
import { SharedState } from '../src/control/shared-state.js';
import { workerFolder } from '../src/control/worker-folder.js';
import { shareWithWorkers } from '../src/control/workers.js';
import { DebugTokens } from '../src/logging/debug-tokens.js';
import type { Logging } from '../src/logging/logging.js';
import type { Registry } from '../src/resilience/registry.js';
import { FailureReporter } from '../src/support/failure-reporter.js';
import { Overrides } from '../src/support/overrides.js';
import type { Share } from './foundation.js';
import type { Service } from './lifecycle.js';

/** What other areas need in order to agree with the other workers. */
export interface Workers {
  /** Undefined where there are no others. */
  readonly folder: string | undefined;
  readonly failures: FailureReporter;
  readonly tailLayouts: Overrides<string>;
  catchUp(): void;
}

/** What operators change at run time, and its way to the other workers and instances. */
export function assembleControl(service: Service, logging: Logging, registry: Registry) {
  const { name, root, settings, clock, table, lifecycle, log } = service;
  const tokens = new DebugTokens(settings, clock);
  const overrides = new RuntimeOverrides(settings, clock);
  const [levels, circuits, tailLayouts] = [logging.loggers.levels.overrides, registry.forced, new Overrides(clock)];
  const fleet = new FleetControl({ name, levels, circuits, settings, clock, log: log('fleet') });

  // The other workers see a file change by themselves, but not a change on a Config Server.
  const refreshes = new Overrides<string>(clock);
  refreshes.onChange((_, cause) => cause === 'remote' && service.remote && settings.refresh({ isPoll: true }));
  const shared = new SharedState({
    levels,
    circuits,
    settings: overrides.changes,
    debugKeys: tokens.keys,
    refreshes,
    tailLayouts,
  });
  const failures = new FailureReporter(log('workers'), 'Sharing with the other workers');
  const folder = workerFolder(settings.current, root, name, failures);
  const sharing = folder ? shareWithWorkers(shared, folder, clock, failures) : undefined;
  if (sharing) lifecycle.onClose(sharing.stop);
  const workers: Workers = { folder, failures, tailLayouts, catchUp: () => sharing?.catchUp() };

  const endpoints = [
    loggersEndpoint(logging.loggers, settings, fleet),
    debugtokenEndpoint(tokens, logging),
    circuitbreakersEndpoint(registry, fleet),
    envEndpoint(settings, overrides),
    refreshEndpoint(settings, fleet, (by) => refreshes.set([''], 'asked', { by })),
    configpropsEndpoint(name, settings),
    shutdownEndpoint(lifecycle),
  ];
  const api: Share<'joinFleet'> = {
    joinFleet(transport) {
      const member = fleet.join(transport);
      if (!member) return undefined;
      table.add(fleetEndpoint(member));
      lifecycle.onStop(() => member.leave());
      return member;
    },
  };
  return { tokens, workers, endpoints, api };
}
