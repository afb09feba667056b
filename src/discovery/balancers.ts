import { refuseUnknown } from '../support/errors.js';
import type { ServiceInstance } from './instance.js';

/** How one request to an instance went. */
export interface RequestOutcome {
  readonly instance: ServiceInstance;
  /** Until the answer's headers, or the error. */
  readonly durationMs: number;
  /** Undefined if there was no answer. */
  readonly status: number | undefined;
  readonly error: unknown;
}

/**
 * Decides which instance gets a request.
 *
 * @example
 * const nearest: Balancer = { choose: (all) => all.find(({ metadata }) => metadata.zone === 'eu-1') ?? all[0] };
 */
export interface Balancer {
  /** The instances are of one service, sorted by id. Those that are set aside are not among them. */
  choose(instances: readonly [ServiceInstance, ...ServiceInstance[]]): ServiceInstance | Promise<ServiceInstance>;
  /** Told once of each request that it chose an instance for. */
  record?(outcome: RequestOutcome): unknown;
}

/** The most services whose turns, and whose failed instances, are remembered. */
export const MAX_SERVICES = 1000;

export function anyOf(instances: readonly ServiceInstance[]): ServiceInstance {
  return instances[Math.floor(Math.random() * instances.length)] as ServiceInstance;
}

/** Any instance, each as likely as the next. It is the default. */
export function random(): Balancer {
  return { choose: anyOf };
}

/**
 * Each instance in turn. Processes that are given clients of one Redis, from `redis` or `ioredis`, take turns together.
 *
 * @example
 * createDiscovery(management, { balancer: roundRobin({ redis }) });
 */
export function roundRobin(
  options: { readonly redis?: { incr(key: string): Promise<unknown> } | undefined } = {},
): Balancer {
  refuseUnknown('roundRobin', options, ['redis']);
  const { redis } = options;
  const at = (instances: readonly ServiceInstance[], turn: number) =>
    instances[turn % instances.length] as ServiceInstance;
  if (redis) {
    return {
      choose: async (instances) =>
        at(instances, Number(await redis.incr(`steelcap:round-robin:${instances[0].service}`))),
    };
  }
  const turns = new Map<string, number>();
  return {
    choose(instances) {
      const [{ service }] = instances;
      if (turns.size >= MAX_SERVICES && !turns.has(service)) turns.clear();
      const turn = turns.get(service) ?? 0;
      turns.set(service, turn + 1);
      return at(instances, turn);
    },
  };
}

/** Of two instances drawn at random, the one with fewer of our requests in flight. It steers away from a slow one. */
export function leastLoaded(): Balancer {
  const inFlight = new Map<string, number>();
  const loadOf = ({ url }: ServiceInstance): number => inFlight.get(url) ?? 0;
  return {
    choose(instances) {
      const first = Math.floor(Math.random() * instances.length);
      const second = (first + 1 + Math.floor(Math.random() * (instances.length - 1))) % instances.length;
      const [one, other] = [instances[first] as ServiceInstance, instances[second] as ServiceInstance];
      const chosen = loadOf(other) < loadOf(one) ? other : one;
      inFlight.set(chosen.url, loadOf(chosen) + 1);
      return chosen;
    },
    record({ instance }) {
      if (loadOf(instance) > 1) inFlight.set(instance.url, loadOf(instance) - 1);
      else inFlight.delete(instance.url);
    },
  };
}
