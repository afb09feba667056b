import { within } from '../../clock.js';
import { Outage } from '../../outage.js';
import { type Backend, FIRST_ANSWER_MS, type Surroundings } from '../backend.js';
import { jsonOf } from '../http.js';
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
    const error = leader ? (registration?.outage.cause ?? reading.cause) : 'the cluster has no leader';
    return { status: error ? 'DOWN' : 'UP', details: { leader, error } };
  });

  const registration = config().registers ? new Registration(surroundings, ask) : undefined;
  const reading = new Outage(log, 'Looking up services in Consul');
  const watches = new Map<string, Watch>();
  const closing = new AbortController();
  host.onStop(() => registration?.leave());
  host.onClose(() => {
    closing.abort();
    for (const watch of watches.values()) watch.close();
  });

  let services: string[] = [];
  const listing = new Outage(log, "Listing Consul's services");
  const list = async (): Promise<void> => {
    const query = { dc: host.settings.read(consulSettings).datacenter };
    const names = Object.keys(jsonOf(await ask({ path: 'catalog/services', query, signal: closing.signal })) as object);
    services = [...new Set(names.map((name) => name.toLowerCase()))].sort();
    listing.succeeded();
  };

  return {
    name: 'Consul',
    async services() {
      await within(
        clock,
        FIRST_ANSWER_MS,
        list().catch((error) => listing.failed(error)),
        () => {},
      );
      return [...services];
    },
    async instances(service) {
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
      await registration?.first;
      const cause = registration?.outage.cause;
      if (cause && config().failsFast) throw new Error(`Registering with Consul failed (${cause})`);
    },
  };
}
