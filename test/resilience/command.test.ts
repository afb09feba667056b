import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, test } from 'vitest';
import { CommandFailedError, CommandRejectedError, CommandTimeoutError } from '../../index.js';
import { settle } from '../support/clock.js';
import { core, manualWork, never, obey, outcome } from '../support/resilience.js';

const TIMEOUT = 'execution.isolation.thread.timeoutInMilliseconds';

test('a result comes back, and a failure comes wrapped with its cause', async () => {
  const call = core().command('c', obey);
  expect(await call(7)).toBe(7);
  const cause = new Error('down');
  for (const input of [cause, () => Promise.reject(cause)]) {
    const error = await outcome(call(input));
    expect(error).toBeInstanceOf(CommandFailedError);
    expect(error).toMatchObject({ command: 'c', message: 'c failed: down', cause });
  }
});

describe('timeout', () => {
  test('comes after 1000 ms, aborts the signal, and drops the late result', async () => {
    const { command, clock, stats } = core();
    const { runs, work } = manualWork();
    const result = outcome(command('c', work)());
    const { signal } = runs[0]!.context;
    await clock.advance(999);
    expect(signal.aborted).toBe(false);
    await clock.advance(1);
    expect(await result).toBeInstanceOf(CommandTimeoutError);
    expect(signal.reason).toBe(await result);
    runs[0]!.reject(new Error('late'));
    await settle();
    expect(stats('c')).toMatchObject({ rollingCountTimeout: 1, rollingCountFailure: 0, requestCount: 1 });
  });

  test('shows in a signal that is first read afterwards, unless interruptOnTimeout is off', async () => {
    const { command, clock } = core({ 'hystrix.command.off.execution.isolation.thread.interruptOnTimeout': false });
    const { runs, work } = manualWork();
    for (const name of ['on', 'off']) outcome(command(name, work)());
    await clock.advance(1000);
    expect(runs.map(({ context }) => context.signal.aborted)).toEqual([true, false]);
  });

  test("is each call's own, on one shared timer that holds the process only while a call waits", async () => {
    const { command, clock } = core();
    const [a, b] = [
      command('a', never, { fallback: () => clock.now() }),
      command('b', never, { fallback: () => clock.now() }),
    ];
    const start = clock.now();
    const first = a();
    await clock.advance(300);
    const second = b();
    expect([...clock.timers].map(({ held }) => held)).toEqual([true]);
    await clock.advance(1000);
    expect([await first, await second]).toEqual([start + 1000, start + 1300]);
    await command('c', obey)(1);
    expect([...clock.timers].map(({ held }) => held)).toEqual([false]);
    await clock.advance(1000);
    expect(clock.timers.size).toBe(0);
  });

  test("runs the fallback in its own caller's context", async () => {
    const { command, clock } = core();
    const user = new AsyncLocalStorage();
    const call = command('c', never, { fallback: () => user.getStore() });
    const results = ['first', 'second'].map((name) => user.run(name, call));
    await clock.advance(1000);
    expect(await Promise.all(results)).toEqual(['first', 'second']);
  });
});

test('the bulkhead admits 10 by default, or maxConcurrent', async () => {
  const { command, stats } = core();
  for (const [name, maxConcurrent, limit] of [
    ['a', undefined, 'pool'],
    ['b', 50, 'semaphore'],
  ] as const) {
    const { runs, work } = manualWork();
    const call = command(name, work, { maxConcurrent });
    const admitted = Array.from({ length: maxConcurrent ?? 10 }, () => call());
    const error = await outcome(call());
    expect(error).toBeInstanceOf(CommandRejectedError);
    expect([error.limit, stats(name).currentConcurrentExecutionCount]).toEqual([limit, admitted.length]);
    runs[0]!.resolve();
    await admitted[0];
    call();
    expect(runs).toHaveLength(admitted.length + 1);
  }
});

describe('fallback', () => {
  test('gets the error and the input, and the failure still counts', async () => {
    const { command, stats } = core();
    const cause = new Error('down');
    const call = command('c', obey, { fallback: async (error: any, input: any) => [error.cause, input] });
    expect(await call(cause)).toEqual([cause, cause]);
    expect(stats('c')).toMatchObject({
      errorCount: 1,
      rollingCountFallbackSuccess: 1,
      rollingCountExceptionsThrown: 0,
    });
  });

  test('that fails leaves the first error, with its own beside it', async () => {
    const { command, stats } = core();
    const [cause, second] = [new Error('down'), new Error('also down')];
    const error = await outcome(command('c', obey, { fallback: () => obey(second) })(cause));
    expect(error).toMatchObject({ cause, fallbackError: second });
    expect(stats('c')).toMatchObject({ rollingCountFallbackFailure: 1, rollingCountExceptionsThrown: 1 });
  });

  test('can be turned off', async () => {
    const { command, stats } = core({ 'hystrix.command.c.fallback.enabled': false });
    await expect(command('c', obey, { fallback: () => 1 })(new Error('x'))).rejects.toBeInstanceOf(CommandFailedError);
    expect(stats('c').rollingCountFallbackMissing).toBe(0);
  });
});

test('settings: its own, then code, then default, then built in; and they follow a reload', () => {
  const { command, stats, reload } = core();
  command('coded', obey, { timeoutMs: 300 });
  command('plain', obey);
  const timeouts = () => ['coded', 'plain'].map((name) => stats(name).propertyValue_executionTimeoutInMilliseconds);
  expect(timeouts()).toEqual([300, 1000]);
  reload({ [`hystrix.command.default.${TIMEOUT}`]: 200 });
  expect(timeouts()).toEqual([300, 200]);
  reload({ [`hystrix.command.default.${TIMEOUT}`]: 200, [`hystrix.command.coded.${TIMEOUT}`]: 400 });
  expect(timeouts()).toEqual([400, 200]);
});

test.each(['<script>', 'a"b', "a'b", 'a\\b', 'a b', '', 'x'.repeat(101)])('the name %j is refused', (name) => {
  const { command } = core();
  expect(() => command(name, obey)).toThrow(/command name .* expected a name/);
  expect(() => command('c', obey, { group: name })).toThrow(/group name/);
});

test('wrong options are refused, and a second definition cannot contradict the first', () => {
  const { command } = core();
  expect(() => command('c', obey, { timeoutMs: -1 })).toThrow('c has timeoutMs -1; expected a duration');
  expect(() => command('c', obey, { maxConcurrent: Number.POSITIVE_INFINITY })).toThrow(/whole number/);
  command('c', obey, { timeoutMs: 5 });
  expect(() => command('c', obey, { timeoutMs: 6 })).toThrow('already has timeoutMs 5');
});
