import type { CollapserState } from '../commands/collapser-state.js';
import type { CommandState } from '../execution/command-state.js';
import type { Pool } from '../isolation/pool.js';
import type { Registry } from '../registry.js';
import { type Samples, summarise } from './rolling-percentiles.js';

const PERCENTS = [0, 25, 50, 75, 90, 95, 99, 99.5, 100];

/** One event of the Hystrix stream. Its other fields depend on the type. */
export interface HystrixEvent {
  readonly type: 'HystrixCommand' | 'HystrixThreadPool' | 'HystrixCollapser';
  readonly name: string;
  readonly [field: string]: unknown;
}

/** The statistics in Hystrix's own shapes. Every number is a finite integer, or the dashboard drops the event. */
export function hystrixEvents({ commands, pools, collapsers, clock }: Registry): HystrixEvent[] {
  const [now, date] = [clock.now(), clock.date()];
  return [
    ...[...commands.values()].map((command) => commandEvent(command, now, date)),
    ...[...pools.values()].map((pool) => poolEvent(pool, now, date)),
    ...[...collapsers.values()].map((collapser) => collapserEvent(collapser, now, date)),
  ];
}

/** The fields of an event that come from its samples: a command's latencies, or a collapser's batch sizes. */
export function distributionFields(type: HystrixEvent['type'], samples: readonly Samples[]): object {
  if (type === 'HystrixThreadPool') return {};
  const percents = type === 'HystrixCommand' ? PERCENTS : PERCENTS.slice(1);
  const { mean, values } = summarise(samples, percents);
  const byPercent = Object.fromEntries(percents.map((percent, index) => [percent, values[index]]));
  if (type === 'HystrixCollapser') return { batchSize_mean: mean, batchSize: byPercent };
  // Nothing happens between a call and its admission here, so the two latencies are one.
  return { latencyExecute_mean: mean, latencyExecute: byPercent, latencyTotal_mean: mean, latencyTotal: byPercent };
}

function commandEvent(command: CommandState, now: number, currentTime: number): HystrixEvent {
  const { stats, config, breaker } = command;
  const health = breaker.judge.counts(now);
  const count = (what: Parameters<typeof stats.rolling>[0]): number => stats.rolling(what, now);
  return {
    type: 'HystrixCommand',
    name: command.name,
    group: command.group,
    currentTime,
    isCircuitBreakerOpen: breaker.state.endsWith('OPEN'),
    errorPercentage: health.failurePercent,
    errorCount: health.failures,
    requestCount: health.calls,
    rollingCountBadRequests: count('caller-error'),
    rollingCountCollapsedRequests: count('collapsed'),
    rollingCountEmit: count('emit'),
    rollingCountExceptionsThrown:
      count('caller-error') + count('fallback-failure') + count('fallback-missing') + count('fallback-rejected'),
    rollingCountFailure: count('failure'),
    rollingCountFallbackEmit: count('fallback-emit'),
    rollingCountFallbackFailure: count('fallback-failure'),
    rollingCountFallbackMissing: count('fallback-missing'),
    rollingCountFallbackRejection: count('fallback-rejected'),
    rollingCountFallbackSuccess: count('fallback-success'),
    rollingCountResponsesFromCache: count('cached'),
    rollingCountSemaphoreRejected: count('semaphore-rejected'),
    rollingCountShortCircuited: count('short-circuited'),
    rollingCountSuccess: count('success'),
    rollingCountThreadPoolRejected: count('pool-rejected'),
    rollingCountTimeout: count('timeout'),
    currentConcurrentExecutionCount: stats.running,
    rollingMaxConcurrentExecutionCount: stats.maxRunning(now),
    ...distributionFields('HystrixCommand', stats.latency.samples(now)),
    propertyValue_circuitBreakerRequestVolumeThreshold: breaker.config.minCalls,
    propertyValue_circuitBreakerSleepWindowInMilliseconds: breaker.config.openMs,
    propertyValue_circuitBreakerErrorThresholdPercentage: Math.ceil(breaker.config.failurePercent),
    propertyValue_circuitBreakerForceOpen: breaker.state === 'FORCED_OPEN',
    propertyValue_circuitBreakerForceClosed: breaker.state === 'FORCED_CLOSED',
    propertyValue_circuitBreakerEnabled: breaker.state !== 'DISABLED',
    propertyValue_executionIsolationStrategy: config.isolation,
    propertyValue_executionIsolationThreadTimeoutInMilliseconds: config.timeoutMs,
    propertyValue_executionTimeoutInMilliseconds: config.timeoutMs,
    propertyValue_executionIsolationThreadInterruptOnTimeout: config.abortOnTimeout,
    propertyValue_executionIsolationThreadPoolKeyOverride: config.pool ?? null,
    propertyValue_executionIsolationSemaphoreMaxConcurrentRequests: command.permits.limit,
    propertyValue_fallbackIsolationSemaphoreMaxConcurrentRequests: config.maxConcurrentFallbacks,
    propertyValue_metricsRollingStatisticalWindowInMilliseconds: config.windowMs,
    propertyValue_requestCacheEnabled: config.cacheEnabled,
    propertyValue_requestLogEnabled: config.logEnabled,
    reportingHosts: 1,
    threadPool: command.poolName,
  };
}

function poolEvent(pool: Pool, now: number, currentTime: number): HystrixEvent {
  const { executed, rejected, maxActive } = pool.rolling(now);
  return {
    type: 'HystrixThreadPool',
    name: pool.name,
    currentTime,
    currentActiveCount: pool.active,
    currentCompletedTaskCount: pool.completed,
    currentCorePoolSize: pool.config.coreSize,
    currentLargestPoolSize: pool.largest,
    currentMaximumPoolSize: pool.maxSize,
    currentPoolSize: Math.max(pool.config.coreSize, pool.active),
    currentQueueSize: pool.queued,
    currentTaskCount: pool.completed + pool.active + pool.queued,
    rollingCountThreadsExecuted: executed,
    rollingMaxActiveThreads: maxActive,
    rollingCountCommandRejections: rejected,
    propertyValue_queueSizeRejectionThreshold: pool.config.queueThreshold,
    propertyValue_metricsRollingStatisticalWindowInMilliseconds: pool.config.windowMs,
    reportingHosts: 1,
  };
}

function collapserEvent(collapser: CollapserState, now: number, currentTime: number): HystrixEvent {
  const { requests, batches, cached } = collapser.rolling(now);
  return {
    type: 'HystrixCollapser',
    name: collapser.name,
    currentTime,
    rollingCountRequestsBatched: requests,
    rollingCountBatches: batches,
    rollingCountResponsesFromCache: cached,
    ...distributionFields('HystrixCollapser', collapser.batchSizes.samples(now)),
    propertyValue_requestCacheEnabled: collapser.config.cacheEnabled,
    propertyValue_maxRequestsInBatch: collapser.config.maxBatchSize,
    propertyValue_timerDelayInMilliseconds: collapser.config.delayMs,
    reportingHosts: 1,
  };
}
