import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RollingCounts } from '../../src/resilience/stats/rolling-counts.js';
import { RollingPercentiles, summarise } from '../../src/resilience/stats/rolling-percentiles.js';
import { core, obey } from '../support/resilience.js';

const words = (text: string) => text.trim().split(/\s+/);
const prefixed = (prefix: string, text: string) => words(text).map((word) => prefix + word);

const COMMAND_FIELDS = [
  ...words('type name group currentTime isCircuitBreakerOpen errorPercentage errorCount requestCount'),
  ...prefixed(
    'rollingCount',
    `BadRequests CollapsedRequests Emit ExceptionsThrown Failure FallbackEmit FallbackFailure
    FallbackMissing FallbackRejection FallbackSuccess ResponsesFromCache SemaphoreRejected ShortCircuited Success
    ThreadPoolRejected Timeout`,
  ),
  ...words(`currentConcurrentExecutionCount rollingMaxConcurrentExecutionCount latencyExecute_mean latencyExecute
    latencyTotal_mean latencyTotal`),
  ...prefixed(
    'propertyValue_circuitBreaker',
    'RequestVolumeThreshold SleepWindowInMilliseconds ErrorThresholdPercentage ForceOpen ForceClosed Enabled',
  ),
  ...prefixed(
    'propertyValue_',
    `executionIsolationStrategy executionIsolationThreadTimeoutInMilliseconds
    executionTimeoutInMilliseconds executionIsolationThreadInterruptOnTimeout executionIsolationThreadPoolKeyOverride
    executionIsolationSemaphoreMaxConcurrentRequests fallbackIsolationSemaphoreMaxConcurrentRequests
    metricsRollingStatisticalWindowInMilliseconds requestCacheEnabled requestLogEnabled`,
  ),
  ...words('reportingHosts threadPool'),
];

const POOL_FIELDS = [
  ...words('type name'),
  ...prefixed(
    'current',
    'Time ActiveCount CompletedTaskCount CorePoolSize LargestPoolSize MaximumPoolSize PoolSize QueueSize TaskCount',
  ),
  ...prefixed('rolling', 'CountThreadsExecuted MaxActiveThreads CountCommandRejections'),
  ...prefixed('propertyValue_', 'queueSizeRejectionThreshold metricsRollingStatisticalWindowInMilliseconds'),
  'reportingHosts',
];

test("an idle command and its pool have all of Hystrix's fields, and only whole numbers", () => {
  const { command, stats } = core();
  command('c', obey);
  const events = [stats('c'), stats('c', 'HystrixThreadPool')];
  expect(events.map(Object.keys)).toEqual([COMMAND_FIELDS, POOL_FIELDS]);
  const numbers = [...events, events[0].latencyExecute]
    .flatMap(Object.values)
    .filter((value) => typeof value === 'number');
  expect(numbers.filter((value) => !Number.isInteger(value))).toEqual([]);
});

test('latencies are those of the calls, and leave after a minute', async () => {
  const { command, stats, clock } = core();
  const call = command('c', clock.block);
  for (let ms = 1; ms <= 100; ms++) await call(ms);
  const latencyExecute = { 0: 1, 25: 25, 50: 50, 75: 75, 90: 90, 95: 95, 99: 99, 99.5: 100, 100: 100 };
  expect(stats('c')).toMatchObject({ latencyExecute, latencyExecute_mean: 50, rollingCountSuccess: 100 });
  await clock.advance(60_000);
  expect(stats('c')).toMatchObject({
    latencyExecute: { 100: 0 },
    rollingCountSuccess: 0,
    rollingMaxConcurrentExecutionCount: 0,
  });
});

test('a percentile is never above the true one, nor more than 1.6% below', () => {
  const property = fc.property(
    fc.array(fc.nat(), { minLength: 1 }),
    fc.integer({ min: 1, max: 100 }),
    (samples, percent) => {
      const window = new RollingPercentiles();
      window.configure({
        percentilesEnabled: true,
        percentileWindowMs: 60,
        percentileBuckets: 6,
        percentileBucketSize: undefined,
      });
      for (const [index, sample] of samples.entries()) window.add(sample, index);
      const exact = samples.toSorted((a, b) => a - b)[Math.ceil((samples.length * percent) / 100) - 1]!;
      const [found] = summarise(window.samples(samples.length), [percent]).values;
      expect(found).toBeLessThanOrEqual(exact);
      expect(found).toBeGreaterThanOrEqual(exact * 0.984);
    },
  );
  fc.assert(property, { seed: 1 });
});

test('a rolling sum holds all of the last nine buckets, and nothing older than ten', () => {
  const property = fc.property(fc.array(fc.nat(1500), { maxLength: 60 }), (gaps) => {
    const counts = new RollingCounts(1000, 10, 1);
    const times: number[] = [];
    for (const gap of gaps) {
      const now = (times.at(-1) ?? 0) + gap;
      times.push(now);
      counts.add(0, now);
      expect(counts.sum(0, now)).toBeGreaterThanOrEqual(times.filter((time) => now - time <= 900).length);
      expect(counts.sum(0, now)).toBeLessThanOrEqual(times.filter((time) => now - time < 1000).length);
    }
  });
  fc.assert(property, { seed: 1 });
});
