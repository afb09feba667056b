import { type Binding, chooseBinding, isOfKind, readBindings } from '../cloudfoundry/bindings.js';
import { SettingsError } from '../config/settings-error.js';
import { type Clock, systemClock } from '../support/clock.js';
import { refuseUnknown } from '../support/errors.js';
import type { Backend, Host, Surroundings } from './backend.js';
import { type Balancer, random } from './balancers.js';
import { startConsul } from './consul/consul.js';
import { consulDiscoverySettings, consulSettings } from './consul/settings.js';
import { startEureka } from './eureka/eureka.js';
import { eurekaSettings } from './eureka/settings.js';
import { balancedFetch } from './fetch.js';
import type { ServiceInstance } from './instance.js';
import { discoverySettings } from './settings.js';
import { staticList } from './static-list.js';

const EUREKA_KINDS = ['eureka', 'p-service-registry', 'p.service-registry'];

export interface DiscoveryOptions {
  /** Default: `random()`. */
  readonly balancer?: Balancer | undefined;
}

export interface Discovery {
  /** The names of the services, in lower case. */
  services(): Promise<string[]>;
  /** A service's instances that are up, from memory. While the registry is away, the last that were known. */
  instances(service: string): Promise<readonly ServiceInstance[]>;
  /** `fetch`, where the host may be a service's name. Any other URL is passed on as it is. */
  readonly fetch: typeof fetch;
  /** Waits for the first attempt to register and to read the registry. It rejects only under Consul's `failFast`. */
  ready(): Promise<void>;
}

/**
 * Registers the attached server with the registry that the settings or a service binding name, and finds other services.
 *
 * @example
 * const discovery = createDiscovery(management);
 * const response = await discovery.fetch('http://fortune-service/fortunes/random');
 */
export function createDiscovery(management: Host, options: DiscoveryOptions = {}): Discovery {
  return startDiscovery(management, options, systemClock);
}

export function startDiscovery(host: Host, options: DiscoveryOptions, clock: Clock): Discovery {
  refuseUnknown('createDiscovery', options, ['balancer']);
  const { balancer = random() } = options;
  if (typeof balancer?.choose !== 'function') {
    throw new TypeError('A balancer needs a choose function; call the one you mean, as in roundRobin()');
  }
  const surroundings = { host, clock, log: host.logger('steelcap.discovery'), binding: boundRegistry(host) };
  const backend = startBackend(surroundings);
  surroundings.log.info(`Services are looked up in ${backend.name}`);
  return {
    services: () => backend.services(),
    instances: async (service) => (await backend.instances(service.toLowerCase())) ?? [],
    fetch: balancedFetch(backend, balancer, surroundings),
    ready: () => backend.ready(),
  };
}

function boundRegistry({ settings }: Host): Binding | undefined {
  const choice = {
    wanted: 'a registry',
    key: 'management.discovery.binding',
    chosen: settings.read(discoverySettings).binding,
  };
  return chooseBinding(readBindings(process.env), choice, (each) => isOfKind(each, [...EUREKA_KINDS, 'consul']));
}

/** A registry's default address is used only by someone who has turned that registry on. */
function startBackend(surroundings: Surroundings): Backend {
  const { host, binding } = surroundings;
  if (!host.settings.read(discoverySettings).enabled) return staticList(host);
  const bound = binding && (isOfKind(binding, ['consul']) ? 'consul' : 'eureka');
  const { enabled: eurekaEnabled, urls } = host.settings.read(eurekaSettings);
  const { enabled: consulEnabled } = host.settings.read(consulDiscoverySettings);
  const usesEureka = eurekaEnabled !== false && (bound ? bound === 'eureka' : eurekaEnabled || Boolean(urls?.length));
  const usesConsul =
    consulEnabled !== false && (bound ? bound === 'consul' : consulEnabled || host.settings.read(consulSettings).host);
  if (usesEureka && usesConsul) {
    throw new SettingsError(
      'Both Eureka and Consul are set up; set eureka.client.enabled or consul.discovery.enabled to false',
    );
  }
  return usesEureka ? startEureka(surroundings) : usesConsul ? startConsul(surroundings) : staticList(host);
}
