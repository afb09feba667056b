import { expect, test, vi } from 'vitest';
import { core, never, obey, outcome } from '../support/resilience.js';

const down = () => Promise.reject(new Error('down'));

test.each([
  [0, [50, 100, 150]],
  [1, [100, 200, 300]],
])('the waits double up to their limit, with jitter (%i)', async (random, expected) => {
  vi.spyOn(Math, 'random').mockReturnValue(random);
  const { command, clock, stats } = core();
  const times: number[] = [];
  const call = command('c', () => down(times.push(clock.now())), {
    retry: { maxAttempts: 4, maxDelayMs: 300 },
    fallback: () => 0,
  });
  const result = call();
  await clock.advance(1000);
  expect([await result, times.slice(1).map((time, index) => time - times[index]!)]).toEqual([0, expected]);
  expect(stats('c')).toMatchObject({ rollingCountFailure: 4, rollingCountFallbackSuccess: 1 });
});

test('each attempt has its own timeout and signal, and no permit is held between them', async () => {
  const { command, clock, registry } = core();
  const work = vi.fn().mockImplementationOnce(never).mockReturnValue('second');
  const result = command('c', work, { maxConcurrent: 1, retry: { maxAttempts: 2 } })();
  await clock.advance(1000);
  expect(registry.commands.get('c')!.permits.taken).toBe(0);
  await clock.advance(100);
  expect([await result, ...work.mock.calls.map(([, { signal }]) => signal.aborted)]).toEqual(['second', true, false]);
});

test('the budget keeps an outage from multiplying the load', async () => {
  const { command, clock } = core();
  const work = vi.fn(down);
  const call = command('c', work, { maxConcurrent: 1000, breaker: { enabled: false }, retry: { maxAttempts: 5 } });
  for (let i = 0; i < 500; i++) outcome(call());
  await clock.advance(5000);
  expect(work).toHaveBeenCalledTimes(500 + 10 + 100);
});

test.each([
  ['`when` says no', { retry: { maxAttempts: 3, when: (error: any) => error.cause.message !== 'down' } }, 1],
  ['the circuit has opened', { retry: { maxAttempts: 9 }, breaker: { consecutiveFailures: 2 } }, 2],
  ['the call was rejected', { retry: { maxAttempts: 3 }, maxConcurrent: 0 }, 1],
])('it stops when %s', async (_, options, attempts) => {
  const { command, clock, events } = core();
  const listener = vi.fn();
  events.on('call', listener);
  outcome(command('c', down, options)());
  await clock.advance(5000);
  expect(listener.mock.calls).toMatchObject([[{ attempts }]]);
});

test('cancelling ends the wait, and the settings alone can turn retry on', async () => {
  const { command, clock } = core({ 'hystrix.command.default.retry.maxAttempts': 3 });
  const work = vi.fn(obey);
  const controller = new AbortController();
  const result = outcome(command('c', work)(new Error('down'), controller));
  await clock.advance(10);
  controller.abort('gone');
  await clock.advance(5000);
  expect([await result, work.mock.calls.length]).toEqual(['gone', 1]);
});

const busy = (value: string) => new Response('', { status: 429, headers: { 'retry-after': value } });
const thrown = (more: object) => () => Promise.reject(Object.assign(new Error('busy'), more));

async function waitsOf(work: () => unknown, retry: object) {
  vi.spyOn(Math, 'random').mockReturnValue(1);
  const { command, clock } = core();
  const times: number[] = [];
  const timed = () => times.push(clock.now()) && work();
  outcome(command('c', timed, { isFailure: () => true, retry: { maxAttempts: 2, ...retry } })());
  await clock.advance(20_000);
  return times.slice(1).map((time, index) => time - times[index]!);
}

test.each([
  ["fetch's answer", () => busy('2'), [2000]],
  ['a date', () => busy(new Date(1_800_000_004_000).toUTCString()), [3000]],
  ['a date in the oldest form', () => busy('Fri Jan 15 08:00:04 2027'), [3000]],
  ['a date that has passed', () => busy('Sun, 06 Nov 1994 08:49:37 GMT'), [100]],
  ["axios's and got's error", thrown({ response: { headers: { 'retry-after': '2' } } }), [2000]],
  ["ky's error", thrown({ response: busy('2') }), [2000]],
  ["undici's error", thrown({ headers: { 'retry-after': '2' } }), [2000]],
  ['more than maxDelayMs', () => busy('6'), []],
  ['nonsense', () => busy('-1'), [100]],
  ['no answer at all', () => null, [100]],
])('obeyRetryAfter, given %s', async (_, work, waits) => {
  expect(await waitsOf(work, { obeyRetryAfter: true })).toEqual(waits);
});

test('Retry-After is not read unless asked for, and the waits can have another shape', async () => {
  expect(await waitsOf(() => busy('2'), { maxAttempts: 4, multiplier: 3 })).toEqual([100, 300, 900]);
});

test('no retry begins that totalMs leaves no time for', async () => {
  expect(await waitsOf(down, { maxAttempts: 9, totalMs: 700 })).toEqual([100, 200]);
  expect(await waitsOf(() => busy('2'), { obeyRetryAfter: true, totalMs: 1500 })).toEqual([]);
});

test.each([true, false])('totalMs cuts the attempt under way short (timeouts on: %s)', async (isOn) => {
  const { command, clock, stats } = core({ 'hystrix.command.c.execution.timeout.enabled': isOn });
  const [work, start] = [vi.fn(never), clock.now()];
  const ended = outcome(command('c', work, { retry: { maxAttempts: 5, totalMs: 1500 } })()).then(({ timeoutMs }) => [
    timeoutMs,
    Math.floor(clock.now() - start),
  ]);
  await clock.advance(5000);
  expect([await ended, (work.mock.lastCall as any)[1].signal.aborted]).toEqual([[1500, 1500], true]);
  // Only an attempt that had its full time counts against the circuit.
  expect(stats('c').errorCount).toBe(1);
});
