import type { Registry } from '../resilience/registry.js';
import type { HealthCheck } from './health.js';

/** Shows each circuit. It is always `UP`: an open circuit is the service coping, and a restart would not help. */
export function circuitsCheck({ breakers, clock }: Registry): HealthCheck {
  return () => {
    const circuits = [...breakers].map(([name, breaker]) => [
      name,
      { state: breaker.state, ...breaker.counts(clock.now()) },
    ]);
    return { status: 'UP', details: Object.fromEntries(circuits) };
  };
}
