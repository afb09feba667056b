import { getEventListeners } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import { CommandResultError } from '../../index.js';
import { settle } from '../support/clock.js';
import { core, fail, manualWork, never, obey, outcome } from '../support/resilience.js';

test("a caller's error passes the breaker, retry and the fallback by", async () => {
  const { command, stats } = core();
  const isCallerError = (error: unknown) => error instanceof RangeError;
  const call = command('c', obey, { isCallerError, fallback: () => 0, retry: { maxAttempts: 3 } });
  const error = new RangeError('no such user');
  await expect(call(error)).rejects.toBe(error);
  expect(stats('c')).toMatchObject({ requestCount: 0, rollingCountBadRequests: 1, rollingCountExceptionsThrown: 1 });
});

test('a result can count as a failure, and a test that throws is reported and says no', async () => {
  const { command, stats, listenerErrors } = core();
  const call = command('c', obey, { isFailure: (response: any) => response.status >= 500 });
  const error = await outcome(call({ status: 503 }));
  expect(error).toBeInstanceOf(CommandResultError);
  expect([error.result, await call({ status: 200 }), await call(null)]).toEqual([
    { status: 503 },
    { status: 200 },
    null,
  ]);
  expect([stats('c').errorCount, listenerErrors]).toEqual([1, [expect.any(TypeError)]]);
});

describe("the caller's signal", () => {
  test('cancels running and queued calls without counting, and leaves no listener', async () => {
    const { command, stats } = core();
    const { runs, work } = manualWork();
    const call = command('c', work, { pool: { size: 1, maxQueue: 20 }, fallback: () => 0 });
    const controller = new AbortController();
    const results = Array.from({ length: 15 }, () => outcome(call(1, controller)));
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
    controller.abort('gone');
    expect(
      new Set([...(await Promise.all(results)), runs[0]!.context.signal.reason, await outcome(call(1, controller))]),
    ).toEqual(new Set(['gone']));
    runs[0]!.resolve();
    await settle();
    expect([runs.length, getEventListeners(controller.signal, 'abort').length, stats('c').requestCount]).toEqual([
      1, 0, 0,
    ]);
  });

  test('reaches a fallback, and hands a cancelled trial to the next call', async () => {
    const { command, clock, state } = core();
    const { runs, work } = manualWork();
    const [duringFallback, duringTrial] = [new AbortController(), new AbortController()];
    const falling = outcome(
      command('f', obey, { fallback: (_: any, input: any, context: any) => work(input, context) })(
        new Error('x'),
        duringFallback,
      ),
    );
    await settle();
    duringFallback.abort('gone');
    expect([await falling, runs[0]!.context.signal.aborted]).toEqual(['gone', true]);

    const call = command('c', obey);
    await fail(call, 20);
    await clock.advance(5001);
    outcome(call(never, duringTrial));
    duringTrial.abort();
    await call(1);
    expect(state('c')).toBe('CLOSED');
  });
});

describe('fallbacks', () => {
  test('are limited while they wait, but not when they answer at once', async () => {
    const { command, stats } = core({ 'hystrix.command.default.circuitBreaker.forceOpen': true });
    const waiting = command('w', obey, { maxConcurrentFallbacks: 1, fallback: never });
    waiting();
    expect(await outcome(waiting())).toMatchObject({ limit: 'fallback', cause: { name: 'CircuitOpenError' } });
    expect(stats('w').rollingCountFallbackRejection).toBe(1);
    const instant = command('i', obey, { maxConcurrentFallbacks: 1, fallback: () => 0 });
    expect(await Promise.all([instant(), instant()])).toEqual([0, 0]);
  });

  test('can be commands, even in the same full pool', async () => {
    const { command } = core();
    const replica = command('replica', () => 'from the replica', { group: 'db', pool: { size: 1 } });
    const primary = command('primary', obey, {
      group: 'db',
      fallback: (_: any, input: any, context: any) => replica(input, context),
    });
    expect(await primary(new Error('down'))).toBe('from the replica');
  });

  test('can be the last good value, within a number and an age', async () => {
    const { command, clock } = core();
    let isUp = true;
    const lastGood = { key: String, maxEntries: 2, maxAgeMs: 1000 };
    const call = command('c', (id) => obey(isUp ? `value ${id}` : new Error('down')), {
      lastGood,
      fallback: () => 'none',
    });
    for (const id of [1, 2, 1, 3]) await call(id);
    isUp = false;
    expect(await Promise.all([1, 2, 3].map((id) => call(id)))).toEqual(['value 1', 'none', 'value 3']);
    await clock.advance(1001);
    expect(await call(1)).toBe('none');
  });
});

test('events describe each call, and a listener that fails changes nothing', async () => {
  const { command, events, clock, listenerErrors } = core();
  const listener = vi.fn();
  events.on('call', () => Promise.reject(new Error('sink down')));
  const stop = events.on('call', listener);
  const call = command('c', obey, { breaker: { name: 'b' }, fallback: () => 0 });
  const result = call(never);
  await clock.advance(1000);
  stop();
  expect([await result, await call(1)]).toEqual([0, 1]);
  expect(listener.mock.calls).toEqual([
    [
      {
        command: 'c',
        breaker: 'b',
        outcome: 'timeout',
        fallback: 'success',
        attempts: 1,
        durationMs: 1000,
        error: expect.any(Error),
      },
    ],
  ]);
  expect(listenerErrors).toHaveLength(2);
});

test.each([
  [{ timeout: 5 }, /unknown option timeout/],
  [{ pool: 'db' }, /pool of c must be an object/],
  [{ pool: { name: '<b>' } }, /expected a name/],
  [{ pool: {}, maxConcurrent: 5 }, /give the pool a size/],
  [{ breaker: { threshold: 1 } }, /unknown option threshold/],
  [{ fallback: 0 }, /fallback of c must be a function/],
  [{ lastGood: {} }, /needs a key function/],
])('the options %j are refused', (options, message) => {
  expect(() => core().command('c', obey, options)).toThrow(message);
});
