import { expect, test } from 'vitest';
import { CircuitOpenError } from '../../index.js';
import { settle } from '../support/clock.js';
import { core, fail, manualWork, never, obey, outcome } from '../support/resilience.js';

async function opened(config = {}, options = {}) {
  const found = core(config);
  const call = found.command('c', obey, { timeoutMs: 60_000, ...options });
  const { runs, work } = manualWork();
  const straggler = outcome(call(work));
  await fail(call, 20);
  expect(found.state('c')).toBe('OPEN');
  return { ...found, call, runs, work, straggler };
}

test.each([
  [0, 19, 'CLOSED'],
  [0, 20, 'OPEN'],
  [10, 10, 'OPEN'],
  [11, 10, 'CLOSED'],
])('%i successes and %i failures leave it %s', async (successes, failures, expected) => {
  const { command, state } = core();
  const call = command('c', obey);
  await fail(call, failures - 1);
  for (let i = 0; i < successes; i++) await call(1);
  await fail(call, 1);
  expect(state('c')).toBe(expected);
});

test('failures leave the window after 10 s', async () => {
  const { command, state, clock } = core();
  const call = command('c', obey);
  await fail(call, 19);
  await clock.advance(10_000);
  await fail(call, 19);
  expect(state('c')).toBe('CLOSED');
});

test('an open circuit runs nothing and counts no request', async () => {
  const { call, runs, work, clock, stats } = await opened();
  await clock.advance(5000);
  const errors = [await outcome(call(work)), await outcome(call(work))];
  expect(errors[0]).toBeInstanceOf(CircuitOpenError);
  expect(errors[0]).not.toBe(errors[1]);
  expect(runs).toHaveLength(1);
  expect(stats('c')).toMatchObject({ isCircuitBreakerOpen: true, requestCount: 20, rollingCountShortCircuited: 2 });
});

test('one trial is let through, and only it decides', async () => {
  const { call, runs, work, clock, state, stats } = await opened();
  await clock.advance(5001);
  const trial = call(work);
  expect(await outcome(call(work))).toBeInstanceOf(CircuitOpenError);
  runs[0]!.resolve('a straggler');
  await settle();
  expect(state('c')).toBe('HALF_OPEN');
  runs[1]!.resolve('the trial');
  await trial;
  expect(state('c')).toBe('CLOSED');
  expect(stats('c')).toMatchObject({ requestCount: 1, errorCount: 0, rollingCountFailure: 20 });
});

test('a failed trial starts the sleep window again', async () => {
  const { call, clock, state, events } = await opened();
  const moves: string[] = [];
  events.on('circuit', ({ to }) => moves.push(to));
  await clock.advance(5001);
  await fail(call, 1);
  await clock.advance(5000);
  expect(await outcome(call(1))).toBeInstanceOf(CircuitOpenError);
  await clock.advance(1);
  await call(1);
  expect([moves, state('c')]).toEqual([['HALF_OPEN', 'OPEN', 'HALF_OPEN', 'CLOSED'], 'CLOSED']);
});

test('a straggler does not count against a circuit that has closed since', async () => {
  const { call, runs, clock, stats, straggler } = await opened();
  await clock.advance(5001);
  await call(1);
  runs[0]!.reject(new Error('old news'));
  await straggler;
  expect(stats('c').errorCount).toBe(0);
});

test('a trial that hangs with no timeout is replaced after a minute', async () => {
  const { call, clock, state } = await opened({ 'hystrix.command.c.execution.timeout.enabled': false });
  await clock.advance(5001);
  call(never);
  await clock.advance(60_001);
  await call(1);
  expect(state('c')).toBe('CLOSED');
});

test('forceOpen beats forceClosed, and enabled=false beats both', async () => {
  const { call, reload, state } = await opened();
  const apply = async (circuitBreaker: object) => {
    reload({ 'hystrix.command.c': { circuitBreaker } });
    return [state('c'), (await outcome(call(1))) === 1];
  };
  expect(await apply({ forceClosed: true })).toEqual(['FORCED_CLOSED', true]);
  expect(await apply({ forceClosed: true, forceOpen: true })).toEqual(['FORCED_OPEN', false]);
  expect(await apply({ forceOpen: true, enabled: false })).toEqual(['DISABLED', true]);
  expect(await apply({})).toEqual(['OPEN', false]);
});

test('a count window judges by the latest calls, however old', async () => {
  const { command, state, clock } = core();
  const call = command('c', obey, { breaker: { windowCalls: 4, failurePercent: 75 } });
  for (const input of [new Error('x'), new Error('x'), 1, 1, new Error('x'), new Error('x')]) {
    await outcome(call(input));
    await clock.advance(60_000);
  }
  expect(state('c')).toBe('CLOSED');
  await fail(call, 1);
  expect(state('c')).toBe('OPEN');
});

test('failures in a row open it, and a success starts the count again', async () => {
  const { command, state } = core();
  const call = command('c', obey, { breaker: { consecutiveFailures: 3 } });
  await fail(call, 2);
  await call(1);
  await fail(call, 2);
  expect(state('c')).toBe('CLOSED');
  await fail(call, 1);
  expect(state('c')).toBe('OPEN');
});

test('slow calls open it although they succeed, and a slow trial does not close it', async () => {
  const { command, state, clock } = core();
  const call = command('c', clock.block, { breaker: { minCalls: 4, slowMs: 100, slowPercent: 50 } });
  const states = [];
  for (const [waitMs, takeMs] of [
    [0, 100],
    [0, 101],
    [0, 1],
    [0, 101],
    [5001, 101],
    [5001, 1],
  ] as const) {
    await clock.advance(waitMs);
    await call(takeMs);
    states.push(state('c'));
  }
  expect(states).toEqual(['CLOSED', 'CLOSED', 'CLOSED', 'OPEN', 'OPEN', 'CLOSED']);
});

test('a call that the rate limit would turn away is not made the trial', async () => {
  const { command, clock, events } = core();
  const call = command('c', obey, { breaker: { minCalls: 1, openMs: 1 }, rateLimit: { calls: 1, periodMs: 1000 } });
  await fail(call, 1);
  const moves: string[] = [];
  events.on('circuit', ({ to }) => moves.push(to));
  for (const ms of [10, 10, 1000]) {
    await clock.advance(ms);
    await outcome(call(1));
  }
  expect(moves).toEqual(['HALF_OPEN', 'CLOSED']);
});
