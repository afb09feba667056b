import type { FleetControl } from '../src/control/fleet-control.js';
import type { Breaker, ForcedState } from '../src/resilience/breaker/breaker.js';
import type { Registry } from '../src/resilience/registry.js';
import { MAX_OVERRIDES } from '../src/support/overrides.js';
import { type Endpoint, EndpointError, membersOf } from './support/endpoint.js';
import { expiryOf, ttlOf } from './support/expiry.js';
import { fleetScopeOf } from './support/scope.js';

/** Resilience4j's three, and `FORCE_CLOSED`, which lets every call through but goes on judging them. */
const UPDATES = new Map<string, ForcedState | null>([
  ['CLOSE', null],
  ['FORCE_OPEN', 'FORCED_OPEN'],
  ['FORCE_CLOSED', 'FORCED_CLOSED'],
  ['DISABLE', 'DISABLED'],
]);

export function circuitbreakersEndpoint(
  { breakers, commands, forced, clock }: Registry,
  control: FleetControl,
): Endpoint {
  const describe = ({ name, judge, config, refusals, state }: Breaker, users: string[]): object => {
    const { calls, failures, slowCalls, slowFailures } = judge.counts(clock.now());
    // Resilience4j gives -1 until there are enough calls to judge by.
    const rate = (part: number): string => percent(calls < Math.max(1, judge.minCalls) ? -1 : (part * 100) / calls);
    return {
      failureRate: rate(failures),
      slowCallRate: rate(slowCalls),
      failureRateThreshold: percent(config.failurePercent),
      slowCallRateThreshold: percent(config.slowPercent),
      bufferedCalls: calls,
      failedCalls: failures,
      slowCalls,
      slowFailedCalls: slowFailures,
      notPermittedCalls: refusals,
      state,
      commands: users,
      expiresAt: expiryOf(forced.get(name)),
    };
  };

  return {
    id: 'circuitbreakers',
    routes: {
      'GET /': () => {
        const sorted = [...breakers].sort(([a], [b]) => (a < b ? -1 : 1));
        const users = new Map(sorted.map(([name]) => [name, [] as string[]]));
        for (const { name, breaker } of commands.values()) users.get(breaker.name)?.push(name);
        const described = sorted.map(([name, breaker]) => [name, describe(breaker, users.get(name) ?? [])]);
        return { circuitBreakers: Object.fromEntries(described) };
      },
      'POST /:name': (request) => {
        const { params, body, caller } = request;
        const { name = '' } = params;
        const spread = fleetScopeOf(request, control);
        const breaker = breakers.get(name);
        if (!breaker) throw new EndpointError(404, 'There is no such circuit breaker');
        const { updateState, ttlSeconds } = membersOf(body, 'updateState', 'ttlSeconds');
        const state = typeof updateState === 'string' ? UPDATES.get(updateState.toUpperCase()) : undefined;
        if (state === undefined)
          throw new EndpointError(400, `updateState must be one of ${[...UPDATES.keys()].join(', ')}`);
        if (
          !forced.set([name], state, {
            by: caller?.name ?? 'anonymous',
            ttlMs: ttlOf(ttlSeconds, { isReset: state === null }),
          })
        ) {
          throw new EndpointError(409, `${MAX_OVERRIDES} circuits are already forced; reset some first`);
        }
        const result = {
          circuitBreakerName: name,
          currentState: breaker.state,
          message: `${name} is now ${breaker.state}`,
          expiresAt: expiryOf(forced.get(name)),
        };
        return spread?.('circuits', [name], result) ?? result;
      },
    },
  };
}

function percent(value: number): string {
  return `${value.toFixed(1)}%`;
}
