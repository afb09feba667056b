import { defineSection } from '../config/declaration.js';
import { boolean, duration, integer, number, oneOf, type ValueType } from '../config/value-types.js';
import { isValidName, NAME_RULE } from './names.js';

const name: ValueType<string> = { expected: NAME_RULE, parse: (value) => (isValidName(value) ? value : undefined) };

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
      type: integer(0),
      default: 10,
      description: 'The number of permits under `SEMAPHORE`.',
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
      type: integer(0),
      default: 20,
      description: 'The fewest calls in the window that can open the circuit.',
    },
    failurePercent: {
      key: 'circuitBreaker.errorThresholdPercentage',
      type: number(0, 100),
      default: 50,
      description: 'The share of failures, timeouts and rejections at which it opens.',
    },
    openMs: {
      key: 'circuitBreaker.sleepWindowInMilliseconds',
      type: duration(),
      default: 5000,
      description: 'How long it stays open before one trial call is let through.',
    },
    forceOpen: {
      key: 'circuitBreaker.forceOpen',
      type: boolean,
      default: false,
      description: 'Refuses every call. Outranks `forceClosed`.',
    },
    forceClosed: {
      key: 'circuitBreaker.forceClosed',
      type: boolean,
      default: false,
      description: 'Lets every call through, and goes on counting.',
    },
    windowMs: { ...countWindow.windowMs, description: 'The span over which the breaker judges calls.' },
    stepMs: {
      key: 'metrics.healthSnapshot.intervalInMilliseconds',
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
    coreSize: { key: 'coreSize', type: integer(0), default: 10, description: 'The number of slots.' },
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
      type: integer(-1),
      default: -1,
      description: 'The number of calls that may wait for a slot. At 0 or -1 none does.',
    },
    queueThreshold: {
      key: 'queueSizeRejectionThreshold',
      type: integer(0),
      default: 5,
      description: 'A second limit on the queue. The smaller of the two holds.',
    },
    ...countWindow,
  },
});
