import { AsyncLocalStorage } from 'node:async_hooks';
import { expect, test } from 'vitest';
import { CommandTimeoutError } from '../../index.js';
import { settle } from '../support/clock.js';
import { core, fail, manualWork, never, obey, outcome } from '../support/resilience.js';
import { manage } from '../support/service.js';

test('a group shares one pool, whose queue is bounded and served in order, each in its own context', async () => {
  const { command, stats } = core();
  const user = new AsyncLocalStorage();
  const { runs, work } = manualWork();
  const a = command('a', work, { group: 'db', pool: { size: 1, maxQueue: 2 } });
  const b = command('b', (_, context) => work(user.getStore(), context), { group: 'db' });
  a('first');
  user.run('second', b);
  a('third');
  expect(await outcome(b())).toMatchObject({ limit: 'pool' });
  expect(stats('db', 'HystrixThreadPool')).toMatchObject({
    currentActiveCount: 1,
    currentQueueSize: 2,
    rollingCountCommandRejections: 1,
  });
  for (const index of [0, 1]) {
    runs[index]!.resolve();
    await settle();
  }
  expect(runs.map(({ input }) => input)).toEqual(['first', 'second', 'third']);
});

test('a slot stays taken until timed-out work ends, but a permit does not', async () => {
  const { command, clock } = core();
  const { runs, work } = manualWork();
  const [pooled, counted] = [command('p', work, { pool: { size: 1 } }), command('s', work, { maxConcurrent: 1 })];
  for (const call of [pooled, counted]) outcome(call());
  await clock.advance(1000);
  counted();
  expect([(await outcome(pooled())).limit, runs.length]).toEqual(['pool', 3]);
  runs[0]!.resolve();
  await settle();
  pooled();
  expect(runs).toHaveLength(4);
});

test.each(['by its timer', 'while the event loop was blocked'])(
  'work that times out in the queue %s never runs',
  async (how) => {
    const { command, clock } = core();
    const { runs, work } = manualWork();
    const call = command('c', work, { pool: { size: 1, maxQueue: 1 } });
    outcome(call());
    const queued = outcome(call());
    if (how === 'by its timer') await clock.advance(1000);
    else clock.block(1000);
    runs[0]!.resolve();
    expect(await queued).toBeInstanceOf(CommandTimeoutError);
    expect(runs).toHaveLength(1);
  },
);

test.each([
  [{ coreSize: 2 }, 2, 0],
  [{ coreSize: 2, maxQueueSize: 10 }, 2, 5],
  [{ coreSize: 2, maxQueueSize: 3 }, 2, 3],
  [{ coreSize: 2, maxQueueSize: 3, queueSizeRejectionThreshold: 0 }, 0, 0],
  [{ coreSize: 2, maximumSize: 4 }, 2, 0],
  [{ coreSize: 2, maximumSize: 4, allowMaximumSizeToDivergeFromCoreSize: true, maxQueueSize: 1 }, 4, 1],
])('the pool settings %j run %i and queue %i', (settings, currentActiveCount, currentQueueSize) => {
  const { command, stats } = core({
    'hystrix.threadPool.other': settings,
    'hystrix.command.c.threadPoolKeyOverride': 'other',
  });
  const call = command('c', never, { breaker: { enabled: false } });
  for (let i = 0; i < 20; i++) outcome(call());
  expect(stats('other', 'HystrixThreadPool')).toMatchObject({ currentActiveCount, currentQueueSize });
});

test('a pool that grows on reload starts its queued calls, and a call gives back what it took', async () => {
  const { command, reload, registry } = core();
  const { runs, work } = manualWork();
  const call = command('c', work, { pool: { size: 1, maxQueue: 5 } });
  const results = [call(), call(), call()];
  reload({ 'hystrix.threadpool.c.coreSize': 3, 'hystrix.command.c.execution.isolation.strategy': 'semaphore' });
  expect(runs).toHaveLength(3);
  for (const run of runs) run.resolve();
  await Promise.all(results);
  expect([registry.pools.get('c')!.active, registry.commands.get('c')!.permits.taken]).toEqual([0, 0]);
});

test("commands can share a breaker, set under the breaker's name", async () => {
  const { command } = core({ 'hystrix.command.users.circuitBreaker.requestVolumeThreshold': 4 });
  const [read, save] = ['read', 'save'].map((name) => command(name, obey, { breaker: { name: 'users' } }));
  await fail(read, 2);
  await fail(save, 2);
  expect((await outcome(read(1))).name).toBe('CircuitOpenError');
});

test('a rate limit refills evenly, and is no mark against the circuit', async () => {
  const { command, clock, stats } = core();
  const call = command('c', obey, { rateLimit: { calls: 2, periodMs: 1000 }, fallback: (error: any) => error.limit });
  const burst = () => Promise.all([call(1), call(1), call(1)]);
  expect(await burst()).toEqual([1, 1, 'rate']);
  await clock.advance(500);
  expect(await burst()).toEqual([1, 'rate', 'rate']);
  await clock.advance(5000);
  expect(await burst()).toEqual([1, 1, 'rate']);
  expect(stats('c')).toMatchObject({ requestCount: 5, errorCount: 0 });
});

test('the first rejection at each limit says which setting to raise', async () => {
  const { management, logged } = manage();
  const hang = () => new Promise((resolve) => management.onClose(() => resolve(0)));
  const calls = [
    management.command('a', hang, { group: 'db' }),
    management.command('b', hang, { maxConcurrent: 1, fallback: hang }),
    management.command('c', hang, { rateLimit: { calls: 1, periodMs: 60_000 } }),
  ];
  for (const call of calls) for (let i = 0; i < 15; i++) outcome(call());
  expect((await logged()).match(/limit of .*/g)).toEqual([
    'limit of 10. If this load is normal, raise hystrix.threadpool.db.coreSize',
    'limit of 1. If this load is normal, raise hystrix.command.b.execution.isolation.semaphore.maxConcurrentRequests',
    'limit of 10. If this load is normal, raise hystrix.command.b.fallback.isolation.semaphore.maxConcurrentRequests',
    'limit of 1. If this load is normal, raise hystrix.command.c.rateLimit.calls',
  ]);
});
