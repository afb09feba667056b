import { expect, test } from 'vitest';
import { core, fail, never, obey, outcome } from '../support/resilience.js';

test("Mjolnir's and HxFactory's keys take effect on reload", () => {
  const { command, reload, registry, stats } = core();
  command('core.GetUser', obey, { pool: { name: 'users' }, breaker: { name: 'users' } });
  for (const name of ['core.Other', 'plain']) command(name, obey);
  reload({
    'mjolnir.command.core.GetUser.Timeout': 5000,
    'command.core.Other.Timeout': 6000,
    'hx.commnds.defaultTimeoutInMilliseconds': 7000,
    'mjolnir.pools': { 'users.threadCount': 20, 'default.queueLength': 8 },
    'mjolnir.breaker.users': {
      minimumOperations: 3,
      thresholdPercentage: 40,
      trippedDurationMillis: 9,
      forceTripped: true,
    },
    'mjolnir.breaker.default.forceFixed': true,
    'mjolnir.metrics.users': { windowMillis: 30_000, snapshotTtlMillis: 1000 },
  });
  expect(
    ['core.GetUser', 'core.Other', 'plain'].map((name) => stats(name).propertyValue_executionTimeoutInMilliseconds),
  ).toEqual([5000, 6000, 7000]);
  expect(registry.pools.get('users')!.config).toMatchObject({ coreSize: 20, maxQueue: 8, queueThreshold: 8 });
  expect([...registry.breakers.values()]).toMatchObject([
    { state: 'FORCED_OPEN', config: { minCalls: 3, failurePercent: 40, openMs: 9, windowMs: 30_000, stepMs: 1000 } },
    { state: 'FORCED_CLOSED' },
    { state: 'FORCED_CLOSED' },
  ]);
});

test('a reload keeps the counts, unless it reshapes their window', async () => {
  const { command, reload, stats, clock } = core();
  const call = command('c', obey);
  await fail(call, 3);
  reload({ 'hystrix.command.c.fallback.enabled': false });
  expect(stats('c')).toMatchObject({ errorCount: 3, rollingCountFailure: 3 });
  reload({ 'hystrix.command.c.metrics.rollingStats': { timeInMilliseconds: 30_000, numBuckets: 3 } });
  await fail(call, 1);
  await clock.advance(20_000);
  expect(stats('c')).toMatchObject({ errorCount: 1, rollingCountFailure: 1 });
});

test.each([
  [{}, 9],
  [{ enabled: false }, 0],
  [{ bucketSize: 1 }, 5],
  [{ timeInMilliseconds: 1000, numBuckets: 2 }, 0],
])('rollingPercentile %j gives a maximum of %i', async (rollingPercentile, expected) => {
  const { command, stats, clock } = core({ 'hystrix.command.c.metrics': { rollingPercentile } });
  const call = command('c', clock.block);
  for (const ms of [5, 9]) await call(ms);
  await clock.advance(2000);
  expect(stats('c').latencyExecute[100]).toBe(expected);
});

test('a call in flight keeps the timeout that it started with', async () => {
  const { command, reload, clock } = core();
  const call = command('c', never);
  const before = outcome(call());
  reload({ 'hystrix.command.c.execution.isolation.thread.timeoutInMilliseconds': 100 });
  const after = outcome(call());
  await clock.advance(1000);
  expect([(await before).timeoutMs, (await after).timeoutMs]).toEqual([1000, 100]);
});
