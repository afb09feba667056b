import type { HealthResult } from '../../health/health.js';
import type { Backend, Surroundings } from '../backend.js';
import { Reader } from './reader.js';
import { OWN_CHECKS, Registration } from './registration.js';
import { eurekaServers } from './servers.js';
import { eurekaInstanceSettings, eurekaSettings } from './settings.js';

export function startEureka(surroundings: Surroundings): Backend {
  const { host } = surroundings;
  const { registers, fetches, reportsHealth, monitoredApps } = host.settings.read(eurekaSettings);
  // A wrong value is thrown here, and not later where nobody waits for it.
  if (registers) host.settings.read(eurekaInstanceSettings);
  const ask = eurekaServers(surroundings);
  const [serverCheck, applicationsCheck] = OWN_CHECKS;
  if (reportsHealth) host.health(serverCheck, () => serverHealth(registration, reader));
  if (monitoredApps?.length) host.health(applicationsCheck, () => applicationsHealth(monitoredApps, reader));

  const registration = registers ? new Registration(surroundings, ask) : undefined;
  const reader = fetches ? new Reader(surroundings, ask) : undefined;
  host.onStop(() => registration?.leave());
  host.onClose(() => reader?.close());
  return {
    name: 'Eureka',
    services: async () => (await reader?.services()) ?? [],
    instances: async (service) => reader?.instances(service),
    ready: async () => void (await Promise.all([registration?.first, reader?.services()])),
  };
}

/** From how the last calls went: a probe sends nothing. */
function serverHealth(registration: Registration | undefined, reader: Reader | undefined): HealthResult {
  const error = registration?.failures.cause ?? reader?.failures.cause;
  const hasAnswered = registration?.status !== undefined || reader?.readAt !== undefined;
  return {
    status: error ? 'DOWN' : hasAnswered ? 'UP' : 'UNKNOWN',
    details: { registeredAs: registration?.status, instances: reader?.copy.all.length, error },
  };
}

function applicationsHealth(monitored: readonly string[], reader: Reader | undefined): HealthResult {
  if (reader?.readAt === undefined) return { status: 'UNKNOWN' };
  const { copy } = reader;
  const apps = new Set(
    monitored.flatMap((app) => (app === '*' ? copy.all.map((each) => each.app) : app.toLowerCase())),
  );
  const counts = [...apps].map((app) => ({ name: app, up: copy.countUp(app) }));
  return { status: counts.every(({ up }) => up > 0) ? 'UP' : 'DOWN', details: { applications: counts } };
}
