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
