import { expect, test } from 'vitest';
import { settle } from '../support/clock.js';
import { core, manualWork, outcome } from '../support/resilience.js';

function shared(options = {}) {
  const [found, { runs, work }] = [core(), manualWork()];
  const call = found.command('c', work, { shareKey: (key: string) => (key === 'own' ? undefined : key), ...options });
  return { ...found, runs, call };
}

test('calls of different requests share a run while it is under way, and not after', async () => {
  const { call, runs, inRequest, stats } = shared();
  const results = ['a', 'a', 'b', 'own', 'own'].map((key) => inRequest(() => call(key)));
  for (const [index, run] of runs.entries()) run.resolve(index);
  expect(await Promise.all(results)).toEqual([0, 0, 1, 2, 3]);
  call('a');
  expect([runs.length, stats('c').rollingCountResponsesFromCache]).toEqual([5, 1]);
});

test('a failure reaches all who shared it, and is not kept', async () => {
  const { call, runs } = shared();
  const results = [outcome(call('a')), outcome(call('a'))];
  runs[0]!.reject(new Error('down'));
  expect(await Promise.all(results)).toMatchObject([{ name: 'CommandFailedError' }, { name: 'CommandFailedError' }]);
  call('a');
  expect(runs.length).toBe(2);
});

test('a call that is refused at once leaves nothing to join', async () => {
  const { call, runs } = shared({ maxConcurrent: 1 });
  call('a');
  expect((await outcome(call('b'))).name).toBe('CommandRejectedError');
  runs[0]!.resolve();
  await settle();
  call('b');
  expect(runs.length).toBe(2);
});

test('the run goes on when its first caller leaves, and stops when its last has', async () => {
  const { call, runs } = shared();
  const [first, second] = [new AbortController(), new AbortController()];
  const results = [outcome(call('a', first)), outcome(call('a', second))];
  first.abort('first');
  expect(runs[0]!.context.signal.aborted).toBe(false);
  second.abort('second');
  call('a');
  expect([await Promise.all(results), runs[0]!.context.signal.aborted, runs.length]).toEqual([
    ['first', 'second'],
    true,
    2,
  ]);
});

test("with a cacheKey too, a shared result stays in each request's own cache", async () => {
  const { call, runs, inRequest } = shared({ cacheKey: String });
  const twice = () => inRequest(async () => [await call('a'), await call('a')]);
  const results = [twice(), twice()];
  runs[0]!.resolve(1);
  expect([(await Promise.all(results)).flat(), runs.length]).toEqual([[1, 1, 1, 1], 1]);
});

test('past 10,000 keys under way, a call runs by itself', () => {
  const { call, runs } = shared({ maxConcurrent: 20_000 });
  for (let key = 0; key < 10_000; key++) call(String(key));
  for (const key of ['0', 'more', 'more']) call(key);
  expect(runs.length).toBe(10_002);
});

test('a second definition of the name joins the same runs', () => {
  const { call, runs, command } = shared();
  call('a');
  command('c', () => runs.push({} as any), { shareKey: String })('a');
  expect(runs.length).toBe(1);
});
