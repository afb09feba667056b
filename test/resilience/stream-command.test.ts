import { expect, test } from 'vitest';
import { createStreamCommand } from '../../src/resilience/commands/stream-command.js';
import { settle } from '../support/clock.js';
import { core, never, obey, outcome } from '../support/resilience.js';

/** The input is a script: each step is an item, an error to throw or a function to wait for. */
function start(options: any = {}) {
  const found = core();
  const seen = { pulled: 0, closed: 0, signal: undefined as any };
  async function* work(steps: any[], { signal }: any) {
    seen.signal = signal;
    try {
      for (const step of steps) {
        seen.pulled++;
        yield await obey(step);
      }
    } finally {
      seen.closed++;
    }
  }
  const stream = createStreamCommand<any, any>(found.registry, 's', work, options);
  return { ...found, seen, stream, permits: () => found.registry.commands.get('s')!.permits.taken };
}

async function all(items: AsyncIterable<unknown>) {
  const got: unknown[] = [];
  try {
    for await (const item of items) got.push(item);
  } catch (error: any) {
    got.push(error.name ?? error);
  }
  return got;
}

test('items pass through as one call', async () => {
  const { stream, stats, permits } = start();
  expect([await all(stream([1, 2, 3])), permits()]).toEqual([[1, 2, 3], 0]);
  expect(stats('s')).toMatchObject({
    rollingCountEmit: 3,
    rollingCountSuccess: 1,
    propertyValue_executionIsolationStrategy: 'SEMAPHORE',
  });
});

test('a slow reader is waited for, with nothing read ahead and no timeout', async () => {
  const { stream, clock, seen, state } = start({ breaker: { minCalls: 1, slowMs: 10 } });
  const items = stream([1, 2]);
  await items.next();
  await clock.advance(60_000);
  expect([seen.pulled, await all(items), state('s')]).toEqual([1, [2], 'CLOSED']);
});

test('a source that stalls times out, and the fallback takes over', async () => {
  const { stream, clock, seen, stats } = start({ fallback: () => ['rest'] });
  const result = all(stream([1, never]));
  await clock.advance(1000);
  expect([await result, seen.signal.aborted]).toEqual([[1, 'rest'], true]);
  expect(stats('s')).toMatchObject({
    rollingCountTimeout: 1,
    rollingCountFallbackEmit: 1,
    rollingCountFallbackSuccess: 1,
  });
});

test('a failure is retried only before the first item', async () => {
  const { stream, clock, seen } = start({ retry: { maxAttempts: 2 } });
  const results = Promise.all([all(stream([new Error('x')])), all(stream([1, new Error('x')]))]);
  await clock.advance(1000);
  expect([await results, seen.closed]).toEqual([[['CommandFailedError'], [1, 'CommandFailedError']], 3]);
});

test('a reader that leaves, or cancels, closes the source and frees the permit without counting', async () => {
  const { stream, seen, stats, permits } = start();
  for await (const _ of stream([1, 2])) break;
  await settle();
  expect([seen.closed, seen.signal.aborted]).toEqual([1, true]);

  const controller = new AbortController();
  const waiting = outcome(stream([never], controller).next());
  await settle();
  controller.abort('gone');
  expect([await waiting, permits(), stats('s').requestCount]).toEqual(['gone', 0, 0]);
});

test('the first item of a trial closes the circuit', async () => {
  const { stream, clock, state } = start({ breaker: { minCalls: 1 } });
  await all(stream([new Error('x')]));
  expect(await all(stream([1]))).toEqual(['CircuitOpenError']);
  await clock.advance(5001);
  await stream([1, never]).next();
  expect(state('s')).toBe('CLOSED');
});

test('a reader that leaves while it waits for an item cancels at once', async () => {
  const { stream, seen, stats, permits } = start();
  const items = stream([never]);
  const waiting = items.next();
  await settle();
  await items.return!();
  expect([(await waiting).done, seen.signal.aborted, permits(), stats('s').requestCount]).toEqual([true, true, 0, 0]);
});

test.each([
  [20, 'CLOSED'],
  [60, 'OPEN'],
])('slowness is judged for each item: %i ms leaves it %s', async (ms, expected) => {
  const { stream, clock, state } = start({ breaker: { minCalls: 1, slowMs: 50 } });
  await all(stream([ms, 20, 20, 20].map((each) => () => clock.block(each))));
  expect(state('s')).toBe(expected);
});
