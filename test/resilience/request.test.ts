import { describe, expect, test, vi } from 'vitest';
import { createCollapser } from '../../src/resilience/commands/collapser.js';
import { core, manualWork, never, obey, outcome } from '../support/resilience.js';
import { serve } from '../support/service.js';

describe('the request cache', () => {
  test('shares a call in flight and its result within one request, and not beyond', async () => {
    const { command, inRequest, stats } = core();
    let runs = 0;
    const call = command('c', async () => ++runs, { cacheKey: (id: any) => id?.toString() });
    const both = async () => [...(await Promise.all([call(1), call(1), call(2)])), await call(1)];
    expect([await inRequest(both), await inRequest(both), await both()]).toEqual([
      [1, 1, 2, 1],
      [3, 3, 4, 3],
      [5, 6, 7, 8],
    ]);
    expect(await inRequest(() => Promise.all([call(), call()]))).toEqual([9, 10]);
    expect(stats('c').rollingCountResponsesFromCache).toBe(4);
  });

  test('keeps errors, and forgets one key or all when told', async () => {
    const { command, inRequest } = core();
    const work = vi.fn(() => obey(new Error('down')));
    const call = command('c', work, { cacheKey: String });
    await inRequest(async () => {
      const runsAfter = async (clear = () => {}) => {
        clear();
        await Promise.allSettled([call(1), call(2)]);
        return work.mock.calls.length;
      };
      expect([
        await runsAfter(),
        await runsAfter(),
        await runsAfter(() => call.clearCache(1)),
        await runsAfter(call.clearCache),
      ]).toEqual([2, 2, 3, 5]);
    });
  });

  test('cancels a shared call only when all its callers have left, and then does not keep it', async () => {
    const { command, inRequest } = core();
    const { runs, work } = manualWork();
    const call = command('c', work, { cacheKey: String });
    await inRequest(async () => {
      const [a, b] = [new AbortController(), new AbortController()];
      const results = [outcome(call(1, a)), outcome(call(1, b))];
      a.abort('a left');
      expect(runs[0]!.context.signal.aborted).toBe(false);
      b.abort('b left');
      expect([runs[0]!.context.signal.aborted, ...(await Promise.all(results))]).toEqual([true, 'a left', 'b left']);
      call(1);
      expect(runs).toHaveLength(2);
    });
  });

  test('and the log can be turned off, and both are bounded', async () => {
    const { command, inRequest } = core({
      'hystrix.command.off': { 'requestCache.enabled': false, 'requestLog.enabled': false },
    });
    const work = vi.fn();
    const [off, on] = ['off', 'on'].map((name) => command(name, work, { cacheKey: String }));
    await inRequest(async (request) => {
      for (const id of [1, 1]) await off(id);
      for (const id of [...Array(1001).keys(), 0, 1000]) await on(id);
      expect([work.mock.calls.length, request.log]).toEqual([2 + 1001 + 1, 'on[SUCCESS][0ms]x1000']);
    });
  });
});

test("the request log has Hystrix's form", async () => {
  const { command, inRequest, clock } = core();
  const user = command('User', () => clock.block(6), { cacheKey: String });
  const pay = command('Pay', never, { fallback: () => 0 });
  await inRequest(async (request) => {
    for (const id of [1, 2, 1]) await user(id);
    pay();
    expect(request.log).toMatch(/, Pay\[Executed\]\[0ms\]$/);
    await clock.advance(1000);
    expect(request.log).toBe(
      'User[SUCCESS][12ms]x2, User[SUCCESS, RESPONSE_FROM_CACHE][0ms], Pay[TIMEOUT, FALLBACK_SUCCESS][1000ms]',
    );
  });
});

test.each([true, false])('each request and each job has a context of its own (tracing: %s)', async (enabled) => {
  const { management, app, stranger } = await serve({ config: { 'management.tracing.enabled': enabled } });
  let runs = 0;
  const count = management.command('count', () => ++runs, { cacheKey: () => 'all' });
  const job = async () => [await count(), await count(), management.requestLog().replace(/\d+ms/g, 'ms')];
  const log = 'count[SUCCESS][ms], count[SUCCESS, RESPONSE_FROM_CACHE][ms]';
  app.get('/', async (_: any, response: any) => response.json(await job()));
  await stranger.get('/').expect([1, 1, log]);
  await stranger.get('/').expect([2, 2, log]);
  expect([await management.withRequestContext(job), await job()]).toEqual([
    [3, 3, log],
    [4, 5, ''],
  ]);
});

describe('a collapser', () => {
  function start(options: any = {}, config = {}, answer: any = (ids: number[]) => ids.map((id) => id * 10)) {
    const found = core(config);
    const work = vi.fn(answer);
    const call: any = createCollapser(found.registry, 'c', work as any, options);
    return { ...found, work, call, batches: () => work.mock.calls.map(([ids]) => ids) };
  }

  test('sends one batch after its delay, with equal inputs once, and counts it', async () => {
    const { call, clock, batches, stats } = start();
    const results = Promise.all([call(1), call(2), call(1)]);
    await clock.advance(9);
    expect(batches()).toEqual([]);
    await clock.advance(1);
    expect([await results, batches()]).toEqual([[10, 20, 10], [[1, 2]]]);
    expect(stats('c')).toMatchObject({ requestCount: 1, rollingCountCollapsedRequests: 2 });
    expect(stats('c', 'HystrixCollapser')).toMatchObject({
      rollingCountBatches: 1,
      rollingCountRequestsBatched: 2,
      batchSize: { 100: 2 },
    });
  });

  test.each([
    [{}, {}, [[1, 2], [3]]],
    [{ scope: 'global' }, {}, [[1, 2, 3]]],
    [{ scope: 'global', shard: (id: number) => String(id % 2) }, {}, [[1, 3], [2]]],
    [{ scope: 'global', maxBatchSize: 9 }, { 'hystrix.collapser.c.maxRequestsInBatch': 2 }, [[1, 2], [3]]],
    [{}, { 'hystrix.collapser.default.timerDelayInMilliseconds': 11 }, []],
  ])('with %j and %j batches two requests as %j', async (options, config, expected) => {
    const { call, clock, batches, inRequest } = start(options, config);
    inRequest(() => [call(1), call(2)]);
    inRequest(() => call(3));
    await clock.advance(10);
    expect(batches()).toEqual(expected);
  });

  test("with global scope runs in no caller's context", async () => {
    const { registry, inRequest } = core();
    const define = () => createCollapser(registry, 'c', (ids: number[]) => ids, { scope: 'global', maxBatchSize: 1 });
    expect(await inRequest(async (request) => [await define()(1), request.log])).toEqual([1, '']);
  });

  test.each([
    ['a Map with a gap', {}, () => new Map([[1, 'one']]), ['one', /no answer for this input/]],
    ['a short list', {}, () => ['one'], [/list of 2 answers/, /list of 2 answers/]],
    ['a failure', {}, () => obey(new Error('down')), [/c failed: down/, /c failed: down/]],
    ['a fallback', { fallback: (_: any, ids: number[]) => ids.map(String) }, () => obey(new Error('down')), ['1', '2']],
  ])('answers each caller from %s', async (_, options, answer, expected) => {
    const { call, clock } = start(options, {}, answer);
    const results = Promise.all([1, 2].map((id) => call(id).catch((error: Error) => error.message)));
    await clock.advance(10);
    expect(await results).toEqual(expected.map((each) => expect.stringMatching(each)));
  });

  test('leaves out a caller that cancels early, and stops a batch that all have left', async () => {
    const { call, clock, work, batches } = start({}, {}, never);
    const [early, late] = [new AbortController(), new AbortController()];
    const results = Promise.all([outcome(call(1, early)), outcome(call(2, late))]);
    early.abort('early');
    await clock.advance(10);
    late.abort('late');
    expect([await results, batches(), (work.mock.calls[0] as any)[1].signal.aborted]).toEqual([
      ['early', 'late'],
      [[2]],
      true,
    ]);
  });

  test.each([
    [true, [[1]]],
    [false, [[1, 1], [1]]],
  ])('with requestCacheEnabled %s makes the batches %j', async (requestCacheEnabled, expected) => {
    const { call, clock, batches, inRequest } = start(
      { cacheKey: String },
      { 'hystrix.collapser.c': { requestCacheEnabled } },
    );
    inRequest(() => Promise.all([call(1), call(1)]).then(() => call(1)));
    await clock.advance(20);
    expect(batches()).toEqual(expected);
  });
});
