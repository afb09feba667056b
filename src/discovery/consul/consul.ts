import { within } from '../../support/clock.js';
import { FailureReporter } from '../../support/failure-reporter.js';
import { jsonOf } from '../../support/http-client.js';
import { type Backend, FIRST_ANSWER_MS, type Surroundings } from '../backend.js';
import { consulAgent } from './agent.js';
import { OWN_CHECK, Registration } from './registration.js';
import { consulDiscoverySettings, consulSettings } from './settings.js';
import { Watch } from './watch.js';

/** Each holds a connection, and an agent allows one address 200. The one that was used longest ago makes room. */
export const MAX_WATCHES = 100;

export function startConsul(surroundings: Surroundings): Backend {
  const { host, clock, log } = surroundings;
  const ask = consulAgent(surroundings);
  const config = () => host.settings.read(consulDiscoverySettings);
  host.health(OWN_CHECK, async ({ signal }) => {
    const leader = jsonOf(await ask({ path: 'status/leader', signal }));
    const error = leader ? registration?.failures.cause : 'the cluster has no leader';
    // The agent's HTTP check sees this status, so a lookup that fails must not take us out of the registry.
    return { status: error ? 'DOWN' : 'UP', details: { leader, error: error ?? reading.cause } };
  });

  const registration = config().registers ? new Registration(surroundings, ask) : undefined;
  const reading = new FailureReporter(log, 'Looking up services in Consul');
  const watches = new Map<string, Watch>();
  const closing = new AbortController();
  host.onStop(() => registration?.leave());
  host.onClose(() => {
    closing.abort();
    for (const watch of watches.values()) watch.close();
  });

  let services: string[] = [];
  const listing = new FailureReporter(log, "Listing Consul's services");
  const list = async (): Promise<void> => {
    const query = { dc: host.settings.read(consulSettings).datacenter };
    const names = Object.keys(jsonOf(await ask({ path: 'catalog/services', query, signal: closing.signal })) as object);
    services = [...new Set(names.map((name) => name.toLowerCase()))].sort();
    listing.succeeded();
  };
  // Callers share one request, and one wait for it.
  let waited: Promise<void> | undefined;
  const refresh = (): Promise<void> => {
    const listed = list()
      .catch((error) => {
        if (!closing.signal.aborted) listing.failed(error);
      })
      .finally(() => {
        waited = undefined;
      });
    return within(clock, FIRST_ANSWER_MS, listed, () => {});
  };

  return {
    name: 'Consul',
    async services() {
      waited ??= refresh();
      await waited;
      return [...services];
    },
    async instances(service) {
      // No encoding keeps these from changing the path.
      if (['', '.', '..'].includes(service)) return undefined;
      if (closing.signal.aborted) return watches.get(service)?.instances();
      const watch = watches.get(service) ?? new Watch(service, surroundings, ask, reading);
      watches.delete(service);
      watches.set(service, watch);
      for (const [name, oldest] of watches) {
        if (watches.size <= MAX_WATCHES) break;
        oldest.close();
        watches.delete(name);
      }
      return watch.instances();
    },
    async ready() {
      const cause = await registration?.first;
      if (cause && config().failsFast) throw new Error(`Registering with Consul failed (${cause})`);
    },
  };
}
