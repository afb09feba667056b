import type { Section, Values } from '../../config/declaration.js';
import { growingDelay } from '../../support/backoff.js';
import { MAX_DELAY_MS } from '../../support/clock.js';
import { type breakerSettings, type commandSettings, type rateLimitSettings, retrySettings } from '../settings.js';
import type { Instances } from './instances.js';

/**
 * A section's values for a name, as the `resilience4j.*` keys have them. A property that is not set leaves our default,
 * unless that would turn off what the instance asks for.
 *
 * @param given What the stronger sources set. Nothing here may change what those mean.
 */
export type Translation<S extends Section> = (
  instances: Instances,
  name: string,
  given: () => Partial<Values<S>>,
) => Partial<Values<S>> | undefined;

export const toBreaker: Translation<typeof breakerSettings> = (instances, name, given) => {
  const found = instances.find('circuitbreaker', name);
  if (!found) return undefined;
  const { slidingWindowType: type, slidingWindowSize: size = type && 100, slowCallRateThreshold } = found;
  const isByTime = type === 'TIME_BASED' || given().windowMs !== undefined;
  return {
    failurePercent: found.failureRateThreshold,
    slowPercent: slowCallRateThreshold,
    slowMs: found.slowCallDurationThreshold ?? (slowCallRateThreshold === undefined ? undefined : 60_000),
    windowCalls: isByTime ? undefined : size,
    windowMs: type === 'TIME_BASED' && size ? size * 1000 : undefined,
    minCalls: found.minimumNumberOfCalls,
    trialCalls: found.permittedNumberOfCallsInHalfOpenState,
    openMs: found.waitDurationInOpenState,
  };
};

export const toRetry: Translation<typeof retrySettings> = (instances, name) => {
  const found = instances.find('retry', name);
  if (!found) return undefined;
  const { maxAttempts = 3, waitDuration = 500, exponentialBackoffMultiplier = 1.5, randomizedWaitFactor = 0.5 } = found;
  const multiplier = found.enableExponentialBackoff ? exponentialBackoffMultiplier : 1;
  // Resilience4j's chance moves a wait both ways, and ours only shortens it.
  const factor = found.enableRandomizedWait ? randomizedWaitFactor : 0;
  const delayMs = waitDuration * (1 + factor);
  // Its waits have no cap unless one is set, so ours must not stand in the way of the last.
  const lastMs = growingDelay(maxAttempts - 1, delayMs, MAX_DELAY_MS, multiplier);
  const cap = found.enableExponentialBackoff ? found.exponentialMaxWaitDuration : undefined;
  const maxDelayMs = cap ?? Math.max(lastMs, retrySettings.settings.maxDelayMs.default);
  return { maxAttempts, delayMs, multiplier, maxDelayMs, jitterPercent: (200 * factor) / (1 + factor) };
};

export const toRateLimit: Translation<typeof rateLimitSettings> = (instances, name, given) => {
  const { limitForPeriod = 50, limitRefreshPeriod } = instances.find('ratelimiter', name) ?? {};
  // Resilience4j's own default period is 500 ns, which limits nothing.
  if (limitRefreshPeriod === undefined || given().calls !== undefined) return undefined;
  return { calls: limitForPeriod, periodMs: limitRefreshPeriod };
};

/** @param hasPool Whether the command is in a pool that someone has chosen or sized. */
export function toCommand(hasPool: (name: string) => boolean): Translation<typeof commandSettings> {
  return (instances, name, given) => {
    const [time, bulkhead] = [instances.find('timelimiter', name), instances.find('bulkhead', name)];
    if (!time && !bulkhead) return undefined;
    const hasBulkhead = bulkhead && given().pool === undefined && !hasPool(name);
    return {
      timeoutMs: time?.timeoutDuration,
      abortOnTimeout: time?.cancelRunningFuture,
      ...(hasBulkhead && { isolation: 'SEMAPHORE', maxConcurrent: bulkhead.maxConcurrentCalls ?? 25 }),
    };
  };
}
