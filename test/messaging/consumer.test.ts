import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { expect, test, vi } from 'vitest';
import { Connection } from '../../src/messaging/connection/connection.js';
import { Consumer, type Turn } from '../../src/messaging/consuming/consumer.js';
import { FakeClock, settle } from '../support/clock.js';

const MINUTE = 60_000;

/** A consumer to which the test delivers, and whose handlers and copies end when the test says so. */
async function consuming(limits = {}, onStart = (_turn: Turn): unknown => 0) {
  const [clock, log] = [new FakeClock(), { info: vi.fn(), warn: vi.fn() }];
  const [events, prefetches]: [string[], number[]] = [[], []];
  const ends = new Map<string, (succeeds: boolean) => void>();
  let [channel, receive, tag]: any[] = [];
  const createConfirmChannel = async () => {
    tag = 0;
    const own = new EventEmitter();
    channel = Object.assign(own, {
      prefetch: async (count: number) => prefetches.push(count),
      consume: async (_: string, listener: unknown) => (receive = listener),
      checkQueue: settle,
      ack: ({ content }: any) => events.push(`ack ${content}`),
      nack: ({ content }: any) => events.push(`nack ${content}`),
      close: async () => own.emit('close'),
    });
    return channel;
  };
  const model = Object.assign(new EventEmitter(), { createConfirmChannel });
  const consumer = new Consumer(
    new Connection('test', [{} as any], async () => model as any, clock, log),
    { name: 'q', topology: {}, queueOn: () => 'q' },
    { prefetch: 4, maxConcurrent: 1, maxDeliveries: 10, consumerTimeoutMs: 30 * MINUTE, ...limits },
    {
      process(turn) {
        events.push(`start ${turn.message.content}`);
        onStart(turn);
        return new Promise((resolve) => ends.set(String(turn.message.content), resolve));
      },
      sendBack({ content }) {
        events.push(`copy ${content}`);
        return new Promise((resolve, reject) => ends.set(String(content), (ok) => (ok ? resolve() : reject())));
      },
    },
  );
  await consumer.ready();
  /** What has happened since the last call. */
  const news = async () => {
    for (let turn = 0; turn < 5; turn++) await settle();
    return events.splice(0);
  };
  return {
    ...{ clock, log, prefetches, consumer, channel: () => channel },
    /** By their bodies, with how often each has come back. */
    deliver(messages: Record<string, number>, redelivered = true) {
      for (const [content, count] of Object.entries(messages))
        receive({
          content,
          fields: { deliveryTag: ++tag, redelivered },
          properties: { headers: { 'x-delivery-count': count } },
        });
      return news();
    },
    end(content: string, succeeds = true) {
      ends.get(content)!(succeeds);
      return news();
    },
  };
}

test('a message that has come back three times is handled alone, between acknowledgements', async () => {
  const { deliver, end } = await consuming({ maxConcurrent: 4 });
  expect(await deliver({ a: 2, b: 2, c: 3, d: 0 })).toEqual(['start a', 'start b']);
  expect(await end('a')).toEqual(['ack a']);
  expect(await end('b')).toEqual(['ack b', 'start c']);
  expect(await end('c')).toEqual(['ack c', 'start d']);
});

test('a count on a first delivery is not believed', async () => {
  const { deliver } = await consuming({ maxConcurrent: 2 });
  expect(await deliver({ a: 9, b: 9 }, false)).toEqual(['start a', 'start b']);
});

test('of those that have come back five times, the first runs once the others are safe or cannot be made so', async () => {
  const { deliver, end, log } = await consuming();
  expect(await deliver({ a: 5, b: 5, c: 5 })).toEqual(['copy b', 'copy c']);
  expect(await end('b')).toEqual(['ack b']);
  expect(await end('c', false)).toEqual(['start a']);
  expect(await end('a')).toEqual(['ack a', 'start c']);
  expect(log.warn).toHaveBeenCalledOnce();
});

test('a message that closing cuts short is returned by the channel alone, so that it counts once', async () => {
  const { deliver, end, consumer } = await consuming();
  await deliver({ a: 0 });
  const closed = consumer.close();
  expect(await end('a', false)).toEqual([]);
  await closed;
});

test('prefetching stops after a wait of 5 minutes, once handlers are done, and comes back when they are quick', async () => {
  const { deliver, end, clock, prefetches, log } = await consuming({ maxConcurrent: 2 });
  await deliver({ a: 0, b: 0, c: 0, d: 0 });
  clock.block(5 * MINUTE);
  expect(await end('a')).toEqual(['start c', 'ack a']);
  clock.block(1);
  expect([await end('b'), prefetches]).toEqual([['ack b'], [4]]);
  expect([await end('c'), prefetches]).toEqual([['ack c'], [4, 2]]);

  const handle = async (count: number, eachMs: number) => {
    for (let done = 0; done < count; done++) {
      await deliver({ e: 0 });
      clock.block(eachMs);
      await end('e');
    }
  };
  await handle(9, MINUTE);
  await deliver({ f: 0 });
  clock.block(3 * MINUTE);
  await end('f');
  expect(prefetches).toEqual([4, 2]);
  await handle(5, 1);
  await deliver({ g: 0 });
  expect([prefetches, log.warn.mock.calls]).toEqual([[4, 2, 4], []]);
});

test('a timeout that the settings did not foresee stops prefetching too', async () => {
  const { channel, clock, prefetches } = await consuming();
  channel().emit('error', new Error('delivery acknowledgement on channel 1 timed out. Timeout value used: 6000 ms.'));
  await channel().close();
  await clock.advance(1000);
  expect(prefetches).toEqual([4, 1]);
});

test('no handler sees the store of the message before it, or of the code that subscribed', async () => {
  const [storage, seen] = [new AsyncLocalStorage<string>(), [] as unknown[]];
  const { deliver, end } = await storage.run('request', () =>
    consuming({}, ({ message, stepAside }) => {
      seen.push(storage.getStore());
      storage.enterWith(String(message.content));
      if (String(message.content) === 'b') stepAside();
    }),
  );
  await storage.run('socket', () => deliver({ a: 0, b: 0, c: 0 }));
  await end('a');
  expect(seen).toEqual([undefined, undefined, undefined]);
});
