import type { Registry } from '../resilience/registry.js';
import type { HealthCheck } from './health.js';

/** Shows each circuit. It is always `UP`: an open circuit is the service coping, and a restart would not help. */
export function circuitsCheck({ breakers, clock }: Registry): HealthCheck {
  return () => {
    const circuits = [...breakers].map(([name, { state, judge }]) => {
      const { calls, failures, failurePercent } = judge.counts(clock.now());
      return [name, { state, calls, failures, failurePercent }];
    });
    return { status: 'UP', details: Object.fromEntries(circuits) };
  };
}
