import { expect, onTestFinished, test, vi } from 'vitest';
import { Client } from '../../console/data/client.js';
import { historyReader } from '../../console/data/history.js';
import { tailReader } from '../../console/data/log-tail.js';
import { useStream } from '../../console/data/use-stream.js';
import { Loggers } from '../../console/views/loggers.js';
import { numbers } from '../support/logs.js';
import { peer } from '../support/service.js';

const page = vi.hoisted(() => ({ state: undefined as any, polled: undefined as any, leave: () => {} }));

// One render with no browser: effects run at once, and the last state that was set is kept.
vi.mock('preact/hooks', () => ({
  useState: (first: unknown) => [
    first,
    (next: any) => {
      page.state = typeof next === 'function' ? next(page.state) : next;
    },
  ],
  useEffect(effect: () => () => void) {
    page.leave = effect();
  },
}));
vi.mock('../../console/data/use-poll.js', () => ({ usePoll: () => ({ data: page.polled }) }));
vi.mock('../../console/parts/changes.js', () => ({ useChanges: () => ({}) }));

test('the log starts with its last MiB, and keeps 100,000 lines', async () => {
  const request = vi.fn(async () => new Response(`cut\n${numbers(100_001).join('\n')}\n`));
  const lines = await tailReader({ request } as any)();
  expect(request).toHaveBeenCalledWith('logfile', '', { headers: { range: 'bytes=-1048576' } }, [416]);
  expect([lines.length, lines[0]?.message]).toEqual([100_000, '2']);
});

test('the overview keeps an hour of readings, and asks only for newer ones', async () => {
  let minute = 0;
  const getOwn = vi.fn(async () => ({ vitals: [{ date: ++minute * 60_000 }] }));
  const read = historyReader({ getOwn } as any);
  for (const _ of numbers(70)) await read();
  const { vitals } = await read();
  expect(getOwn).toHaveBeenLastCalledWith(`/history?since=${70 * 60_000}`);
  expect([vitals.length, vitals[0]?.date]).toEqual([60, 12 * 60_000]);
});

test("a circuit's chart keeps 60 rates, and a stream that is silent for 5 seconds counts as broken", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const request = async (_id: string, _rest: string, { signal }: RequestInit) => ({
    body: new ReadableStream({
      start(stream) {
        stream.enqueue(Buffer.from('data: {"type":"HystrixCommand","name":"pay"}\n\n'.repeat(61)));
        signal?.addEventListener('abort', () => stream.error());
      },
    }),
  });
  useStream({ has: () => true, request } as any);
  onTestFinished(page.leave);
  await vi.advanceTimersByTimeAsync(4999);
  expect([page.state.commands[0].rates.length, page.state.error]).toEqual([60, undefined]);
  await vi.advanceTimersByTimeAsync(1);
  expect(page.state.error.message).toBe('The stream has stopped');
});

test('500 loggers are drawn, and the rest are counted', () => {
  page.polled = { levels: [], groups: {}, loggers: Object.fromEntries(numbers(503).map((n) => [`l${n}`, {}])) };
  const [list, notice] = (Loggers({ client: {} as any }).props as any).children.slice(-2);
  expect([list.props.children.flat().length, notice.props.title]).toEqual([500, '3 more are not shown']);
});

test('the service has 10 seconds to answer', async () => {
  const time = new AbortController();
  const timeout = vi.spyOn(AbortSignal, 'timeout').mockReturnValue(time.signal);
  const { url } = await peer(() => time.abort());
  await expect(new Client(url, undefined).discover()).rejects.toThrow('The service does not answer');
  expect(timeout).toHaveBeenCalledWith(10_000);
});
