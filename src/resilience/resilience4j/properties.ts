import { boolean, duration, integer, number, oneOf, text, type ValueType } from '../../config/value-types.js';

/** The properties of Resilience4j's Spring Boot starter that have a counterpart here, by module. */
export const PROPERTIES = {
  circuitbreaker: {
    baseConfig: text,
    failureRateThreshold: number(0, 100),
    slowCallRateThreshold: number(0, 100),
    slowCallDurationThreshold: duration(1),
    slidingWindowType: oneOf(['COUNT_BASED', 'TIME_BASED']),
    slidingWindowSize: integer(1, 100_000),
    minimumNumberOfCalls: integer(1),
    permittedNumberOfCallsInHalfOpenState: integer(1, 1000),
    waitDurationInOpenState: duration(),
  },
  retry: {
    baseConfig: text,
    maxAttempts: integer(1, 100),
    waitDuration: duration(),
    enableExponentialBackoff: boolean,
    exponentialBackoffMultiplier: number(1, 100),
    exponentialMaxWaitDuration: duration(),
    enableRandomizedWait: boolean,
    randomizedWaitFactor: number(0, 1),
  },
  bulkhead: { baseConfig: text, maxConcurrentCalls: integer(0) },
  ratelimiter: { baseConfig: text, limitForPeriod: integer(1), limitRefreshPeriod: duration(1) },
  timelimiter: { baseConfig: text, timeoutDuration: duration(1), cancelRunningFuture: boolean },
} as const;

export type Module = keyof typeof PROPERTIES;

export type Properties<M extends Module> = {
  [Name in keyof (typeof PROPERTIES)[M]]?: (typeof PROPERTIES)[M][Name] extends ValueType<infer Value, unknown>
    ? Value
    : never;
};

const [YES, NO, NO_TIME] = [/^true$/i, /^false$/i, /^(PT)?0+(\.0+)?[a-z]*$/i];

/** What to do instead of the other properties, and the values that ask for what happens anyway. */
const INSTEAD: readonly (readonly [key: RegExp, advice: string, unless?: RegExp])[] = [
  [/^retry.*(exceptions\d*|exceptionpredicate)$/, 'Java classes mean nothing here, so use retry.when'],
  [/(exceptions\d*|exceptionpredicate|failurepredicate)$/, 'Java classes mean nothing here, so use isCallerError'],
  [/resultpredicate$/, 'Java classes mean nothing here, so use isFailure'],
  [/^bulkhead.*maxwaitduration$/, 'a call is rejected at once, unless it has a pool with a queue', NO_TIME],
  [/^ratelimiter.*timeoutduration$/, 'a call over the rate is rejected at once', NO_TIME],
  [/^threadpoolbulkhead/, 'use hystrix.threadpool'],
  [/registerhealthindicator$/, 'circuits always show in health, and nothing else does', YES],
  [/allowhealthindicatortofail$/, 'an open circuit never takes health down', NO],
  [/fromopentohalfopenenabled$/, 'the first call after the wait makes a circuit half-open', NO],
];

/**
 * Why a property has no effect, or undefined where its value asks for what happens anyway.
 *
 * @param id The squashed key below `resilience4j`.
 */
export function whyNot(id: string, value: string): string | undefined {
  const [, advice, unless] = INSTEAD.find(([key]) => key.test(id)) ?? [];
  return unless?.test(value) ? undefined : `has no effect${advice ? `: ${advice}` : ''}`;
}
