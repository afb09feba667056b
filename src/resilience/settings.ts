import { defineSection } from '../config/declaration.js';
import { boolean, duration, integer, number, oneOf, type ValueType } from '../config/value-types.js';
import { isValidName, NAME_RULE } from '../support/names.js';

const name: ValueType<string> = { expected: NAME_RULE, parse: (value) => (isValidName(value) ? value : undefined) };

const count = integer(0);
const permits: ValueType<number | 'auto'> = {
  expected: `${count.expected}, or auto`,
  parse: (value) => (value.toLowerCase() === 'auto' ? 'auto' : count.parse(value)),
};

const countWindow = {
  windowMs: {
    key: 'metrics.rollingStats.timeInMilliseconds',
    type: duration(10),
    default: 10_000,
    description: 'The span of the rolling counts.',
  },
  windowBuckets: {
    key: 'metrics.rollingStats.numBuckets',
    type: integer(1, 1000),
    default: 10,
    description: 'The steps in which counts leave that span.',
  },
} as const;

const percentileWindow = {
  percentilesEnabled: {
    key: 'metrics.rollingPercentile.enabled',
    type: boolean,
    default: true,
    description: 'Whether percentiles are kept. Without them the stream shows 0.',
  },
  percentileWindowMs: {
    key: 'metrics.rollingPercentile.timeInMilliseconds',
    type: duration(10),
    default: 60_000,
    description: 'The span of the percentiles.',
  },
  percentileBuckets: {
    key: 'metrics.rollingPercentile.numBuckets',
    type: integer(1, 100),
    default: 6,
    description: 'The steps in which samples leave that span.',
  },
  percentileBucketSize: {
    key: 'metrics.rollingPercentile.bucketSize',
    type: integer(1),
    description: 'The most samples taken in one step. Default: every one, which costs no more memory.',
  },
} as const;

export const commandSettings = defineSection({
  title: 'Commands',
  prefix: 'hystrix.command.*',
  settings: {
    timeoutEnabled: {
      key: 'execution.timeout.enabled',
      type: boolean,
      default: true,
      description: 'Whether calls time out.',
    },
    timeoutMs: {
      key: 'execution.isolation.thread.timeoutInMilliseconds',
      aliases: ['mjolnir.command.*.Timeout', 'command.*.Timeout', 'hx.commnds.defaultTimeoutInMilliseconds'],
      type: duration(1),
      default: 1000,
      description: 'The time for the work, waiting in a queue included. The fallback has no limit.',
    },
    abortOnTimeout: {
      key: 'execution.isolation.thread.interruptOnTimeout',
      type: boolean,
      default: true,
      description: "Whether a timeout aborts the work's signal.",
    },
    abortOnCancel: {
      key: 'execution.isolation.thread.interruptOnFutureCancel',
      type: boolean,
      default: true,
      description: "Whether the caller's signal aborts the work's.",
    },
    isolation: {
      key: 'execution.isolation.strategy',
      type: oneOf(['THREAD', 'SEMAPHORE']),
      default: 'THREAD',
      description: '`THREAD` takes a slot in a pool; `SEMAPHORE` takes a permit of this command.',
    },
    maxConcurrent: {
      key: 'execution.isolation.semaphore.maxConcurrentRequests',
      type: permits,
      default: 10,
      description: "The number of permits under `SEMAPHORE`. `auto` finds it from the calls' latency and failures.",
    },
    autoMin: {
      key: 'execution.isolation.semaphore.autoLimit.min',
      type: integer(1),
      default: 4,
      description: 'The fewest permits that `auto` gives.',
    },
    autoMax: {
      key: 'execution.isolation.semaphore.autoLimit.max',
      type: integer(1),
      default: 1000,
      description: 'The most permits that `auto` gives.',
    },
    pool: {
      key: 'threadPoolKeyOverride',
      type: name,
      description: "The pool to use. Default: the `pool` option, else the group's.",
    },
    fallbackEnabled: { key: 'fallback.enabled', type: boolean, default: true, description: 'Whether fallbacks run.' },
    maxConcurrentFallbacks: {
      key: 'fallback.isolation.semaphore.maxConcurrentRequests',
      type: integer(0),
      default: 10,
      description: 'The number of fallbacks that may be under way at once.',
    },
    cacheEnabled: {
      key: 'requestCache.enabled',
      type: boolean,
      default: true,
      description: 'Whether `cacheKey` is used.',
    },
    logEnabled: {
      key: 'requestLog.enabled',
      type: boolean,
      default: true,
      description: 'Whether calls enter the request log.',
    },
    ...countWindow,
    ...percentileWindow,
  },
});

export const breakerSettings = defineSection({
  title: 'Circuit breakers',
  prefix: 'hystrix.command.*',
  settings: {
    enabled: {
      key: 'circuitBreaker.enabled',
      type: boolean,
      default: true,
      description: 'Whether the circuit can open. `false` also turns the two force settings off.',
    },
    minCalls: {
      key: 'circuitBreaker.requestVolumeThreshold',
      aliases: ['mjolnir.breaker.*.minimumOperations'],
      type: integer(0),
      default: 20,
      description: 'The fewest calls in the window that can open the circuit.',
    },
    failurePercent: {
      key: 'circuitBreaker.errorThresholdPercentage',
      aliases: ['mjolnir.breaker.*.thresholdPercentage'],
      type: number(0, 100),
      default: 50,
      description: 'The share of failures, timeouts and rejections at which it opens.',
    },
    openMs: {
      key: 'circuitBreaker.sleepWindowInMilliseconds',
      aliases: ['mjolnir.breaker.*.trippedDurationMillis'],
      type: duration(),
      default: 5000,
      description: 'How long it stays open before a trial call is let through.',
    },
    trialCalls: {
      key: 'circuitBreaker.trialCalls',
      type: integer(1, 1000),
      default: 1,
      description: 'The number of trial calls that must all succeed before it closes.',
    },
    forceOpen: {
      key: 'circuitBreaker.forceOpen',
      aliases: ['mjolnir.breaker.*.forceTripped'],
      type: boolean,
      default: false,
      description: 'Refuses every call. Outranks `forceClosed`.',
    },
    forceClosed: {
      key: 'circuitBreaker.forceClosed',
      aliases: ['mjolnir.breaker.*.forceFixed'],
      type: boolean,
      default: false,
      description: 'Lets every call through, and goes on counting.',
    },
    windowCalls: {
      key: 'circuitBreaker.slidingWindowSize',
      type: integer(1, 100_000),
      description: 'Judges by this many of the latest calls, instead of by time.',
    },
    consecutiveFailures: {
      key: 'circuitBreaker.consecutiveFailures',
      type: integer(1),
      description: 'Also opens after this many failures in a row.',
    },
    slowMs: {
      key: 'circuitBreaker.slowCallDurationThreshold',
      type: duration(1),
      description: 'A call that takes longer is slow. Default: none is.',
    },
    slowPercent: {
      key: 'circuitBreaker.slowCallRateThreshold',
      type: number(0, 100),
      default: 100,
      description: 'The share of slow calls at which it opens.',
    },
    windowMs: {
      ...countWindow.windowMs,
      aliases: ['mjolnir.metrics.*.windowMillis'],
      description: 'The span over which the breaker judges calls.',
    },
    stepMs: {
      key: 'metrics.healthSnapshot.intervalInMilliseconds',
      aliases: ['mjolnir.metrics.*.snapshotTtlMillis'],
      type: duration(1),
      default: 500,
      description: "The steps in which calls leave the breaker's window.",
    },
  },
});

export const poolSettings = defineSection({
  title: 'Pools',
  prefix: 'hystrix.threadpool.*',
  settings: {
    coreSize: {
      key: 'coreSize',
      aliases: ['mjolnir.pools.*.threadCount'],
      type: integer(0),
      default: 10,
      description: 'The number of slots.',
    },
    maximumSize: {
      key: 'maximumSize',
      type: integer(1),
      default: 10,
      description: 'The number of slots once the queue is full, if the next setting allows.',
    },
    mayGrow: {
      key: 'allowMaximumSizeToDivergeFromCoreSize',
      type: boolean,
      default: false,
      description: 'Whether `maximumSize` applies.',
    },
    keepAliveMinutes: {
      key: 'keepAliveTimeMinutes',
      type: integer(0),
      default: 1,
      description: 'Accepted and, as in Steeltoe, without effect: an idle slot costs nothing.',
    },
    maxQueue: {
      key: 'maxQueueSize',
      aliases: ['mjolnir.pools.*.queueLength'],
      type: integer(-1),
      default: -1,
      description: 'The number of calls that may wait for a slot. At 0 or -1 none does.',
    },
    queueThreshold: {
      key: 'queueSizeRejectionThreshold',
      aliases: ['mjolnir.pools.*.queueLength'],
      type: integer(0),
      default: 5,
      description: 'A second limit on the queue. The smaller of the two holds.',
    },
    ...countWindow,
  },
});

export const retrySettings = defineSection({
  title: 'Retry',
  prefix: 'hystrix.command.*',
  settings: {
    maxAttempts: {
      key: 'retry.maxAttempts',
      type: integer(1, 100),
      default: 1,
      description: 'The most attempts of one call, the first included.',
    },
    delayMs: {
      key: 'retry.delay',
      type: duration(),
      default: 100,
      description: 'The longest wait before the first retry. It grows for each one after.',
    },
    maxDelayMs: { key: 'retry.maxDelay', type: duration(), default: 5000, description: 'Where the growth stops.' },
    multiplier: {
      key: 'retry.multiplier',
      type: number(1, 100),
      default: 2,
      description: 'How many times longer each wait is than the one before.',
    },
    jitterPercent: {
      key: 'retry.jitterPercent',
      type: number(0, 100),
      default: 50,
      description: 'The most by which chance shortens a wait.',
    },
    obeyRetryAfter: {
      key: 'retry.obeyRetryAfter',
      type: boolean,
      default: false,
      description: "Waits as long as an answer's `Retry-After` asks. One that asks for over `maxDelay` is not retried.",
    },
    totalMs: {
      key: 'retry.totalTime',
      type: duration(1),
      description: 'The time for all attempts and the waits between them. Default: no limit.',
    },
    budgetPercent: {
      key: 'retry.budgetPercent',
      type: number(0, 10_000),
      default: 20,
      description: "Retries as a share of the last 10 seconds' calls, beyond the 10 that are always allowed.",
    },
  },
});

export const rateLimitSettings = defineSection({
  title: 'Rate limits',
  prefix: 'hystrix.command.*',
  settings: {
    calls: {
      key: 'rateLimit.calls',
      type: integer(1),
      description: 'The most calls in each period. Default: no limit.',
    },
    periodMs: { key: 'rateLimit.period', type: duration(1), default: 1000, description: 'The length of that period.' },
  },
});

export const collapserSettings = defineSection({
  title: 'Collapsers',
  prefix: 'hystrix.collapser.*',
  settings: {
    maxBatchSize: {
      key: 'maxRequestsInBatch',
      type: integer(1),
      default: 2 ** 31 - 1,
      description: 'A batch of this size leaves at once.',
    },
    delayMs: {
      key: 'timerDelayInMilliseconds',
      type: duration(),
      default: 10,
      description: 'How long a batch gathers calls.',
    },
    cacheEnabled: {
      key: 'requestCache.enabled',
      aliases: ['hystrix.collapser.*.requestCacheEnabled'],
      type: boolean,
      default: true,
      description: 'Whether `cacheKey` is used, and equal inputs share a place in a batch.',
    },
    ...countWindow,
    ...percentileWindow,
  },
});
