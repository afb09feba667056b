import { expect, test } from 'vitest';
import { type Phase, percentile, SPREADS, simulate } from '../support/dependency.js';
import { core, manualWork, obey, outcome } from '../support/resilience.js';

const AUTO = { maxConcurrent: 'auto' };
const phases = (common: object, ...changes: object[]) =>
  changes.map((change) => ({ seconds: 20, offered: 500, serviceMs: 50, slots: 1e6, ...common, ...change }) as Phase);

test.each([
  ['narrow', 400, 1],
  ['narrow', 1000, 2],
  ['exponential', 400, 3],
  ['exponential', 1000, 4],
] as const)(
  'capacity falls to a quarter and returns, with %s latencies and %i calls a second',
  async (name, offered, seed) => {
    const spread = SPREADS[name];
    const [unloaded] = await simulate(phases({ offered: 100 }, {}), AUTO, seed, spread);
    const run = await simulate(phases({ offered }, { slots: 40 }, { slots: 10 }, { slots: 40 }), AUTO, seed, spread);

    const latencies = run.flatMap((phase) => phase.latencies);
    expect(latencies.length / run.reduce((sum, { possible }) => sum + possible, 0)).toBeGreaterThan(0.9);
    expect(percentile(latencies, 0.99) / percentile(unloaded!.latencies, 0.99)).toBeLessThan(3);
    expect(run.map(({ wasOpen, limit }) => [wasOpen, limit > 25])).toEqual([
      [false, true],
      [false, false],
      [false, true],
    ]);
  },
);

test('a fixed limit that suits the full capacity does not get through the same', async () => {
  const [, fallen] = await simulate(phases({}, { slots: 40 }, { slots: 10 }), { maxConcurrent: 60 }, 1);
  expect(fallen!.wasOpen).toBe(true);
});

test.each(Object.entries(SPREADS))('nothing is rejected while a dependency keeps up (%s)', async (_, spread) => {
  const run = await simulate(phases({ seconds: 10 }, { offered: 20 }, { offered: 1000 }), AUTO, 1, spread);
  expect(run.map(({ rejected }) => rejected)).toEqual([0, 0]);
});

test('a dependency that has become slower by itself gets its calls again', async () => {
  const run = await simulate(
    phases({ seconds: 10 }, { serviceMs: 20 }, { serviceMs: 200 }, { serviceMs: 200 }),
    AUTO,
    1,
  );
  expect(run.map(({ rejected }) => rejected > 0)).toEqual([false, true, false]);
});

test('one that refuses what it cannot take is found by its failures', async () => {
  const [, fallen] = await simulate(phases({ refuses: true }, { slots: 40 }, { slots: 10 }), AUTO, 1);
  expect([fallen!.wasOpen, fallen!.limit < 15, fallen!.latencies.length / fallen!.possible > 0.8]).toEqual([
    false,
    true,
    true,
  ]);
});

test('the limit stays within its bounds', async () => {
  const options = { ...AUTO, autoLimit: { min: 20, max: 30 } };
  const run = await simulate(phases({ seconds: 5, offered: 1000 }, {}, { slots: 5 }), options, 1);
  expect(run.map(({ limit }) => limit >= 20 && limit <= 30 && limit)).toEqual([30, expect.any(Number)]);
});

test('settings can turn it on, bound it and turn it off, and a rejection names the bound', async () => {
  const { command, reload, stats, events } = core();
  const limit = () => stats('c').propertyValue_executionIsolationSemaphoreMaxConcurrentRequests;
  const call = command('c', manualWork().work, { maxConcurrent: 7 });
  const semaphore = 'hystrix.command.c.execution.isolation.semaphore';
  reload({ [semaphore]: { maxConcurrentRequests: 'AUTO', 'autoLimit.max': 1 } });
  const named: string[] = [];
  events.on('limit', ({ setting }) => named.push(setting));
  call();
  expect([(await outcome(call())).limit, limit(), named]).toEqual(['semaphore', 1, [`${semaphore}.autoLimit.max`]]);
  reload({});
  expect(limit()).toBe(7);
});

test.each([
  [{ autoLimit: { max: 5 } }, "needs maxConcurrent: 'auto'"],
  [{ ...AUTO, autoLimit: { min: 6, max: 5 } }, 'has a min above its max'],
  [{ ...AUTO, autoLimit: { most: 5 } }, 'unknown option most'],
  [{ maxConcurrent: 'many' }, 'or auto'],
])('%j is refused', (options, message) => {
  expect(() => core().command('c', obey, options)).toThrow(message);
});

test('a cut does not outlast a quiet second', async () => {
  const { command, clock, stats } = core();
  const call = command('c', (ms: number) => new Promise((done) => clock.after(ms, done as () => void)), {
    ...AUTO,
    fallback: () => 0,
  });
  const burst = async (ms: number) => {
    for (let n = 0; n < 40; n++) call(ms);
    await clock.advance(ms + 1);
    return stats('c').propertyValue_executionIsolationSemaphoreMaxConcurrentRequests;
  };
  const limits = [];
  for (const ms of [20, 20, 20, 20, 300, 300, 300, 300]) limits.push(await burst(ms));
  await clock.advance(1100);
  expect([Math.min(...limits) < 40, await burst(20)]).toEqual([true, 100]);
});
