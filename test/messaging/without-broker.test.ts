import { expect, onTestFinished, test, vi } from 'vitest';
import { createMessaging } from '../../entries/messaging.js';
import { processor } from '../../src/messaging/consuming/processing.js';
import { decode, encode } from '../../src/messaging/payloads.js';
import { partitionOf } from '../../src/messaging/publishing/partitions.js';
import { MAX_BODY_BYTES, MAX_PENDING_BYTES } from '../../src/messaging/publishing/publisher.js';
import { MAX_NAMES } from '../../src/messaging/traffic.js';
import { FakeClock } from '../support/clock.js';
import { relay } from '../support/relay.js';
import { manage } from '../support/service.js';

/** A service whose broker resets every connection. */
async function stranded(config = {}) {
  const away = await relay(0);
  away.set('refuse');
  onTestFinished(away.stop);
  const service = manage({
    config: {
      'spring.rabbitmq.addresses': `127.0.0.1:${away.port}`,
      'management.messaging.send-timeout': 300,
      ...config,
    },
  });
  return { ...service, messaging: createMessaging(service.management) };
}

test('a message that is not confirmed in time fails with the cause, and the outage warns once', async () => {
  const { messaging, logged, management } = await stranded({ 'management.messaging.send-timeout': 1500 });
  await expect(messaging.queue('jobs').send(1)).rejects.toMatchObject({
    reason: 'timeout',
    message: expect.stringMatching(/^A message to jobs failed: there was no confirmation within 1500 ms \(.+\)$/),
  });
  expect((await logged()).match(/connection to RabbitMQ for publishing failed/g)).toHaveLength(1);
  expect((await management.checkHealth()).components.rabbit!.status).toBe('DOWN');
});

test('the health check can be turned off', async () => {
  const { management } = await stranded({ 'management.health.rabbit.enabled': false });
  expect((await management.checkHealth()).components).not.toHaveProperty('rabbit');
});

test('a message that is too large is refused, and so is one over the bytes that may wait', async () => {
  const queue = (await stranded()).messaging.queue('jobs');
  await expect(queue.send('x'.repeat(MAX_BODY_BYTES + 1))).rejects.toThrow('the limit is 16777216');
  const largest = 'x'.repeat(MAX_BODY_BYTES);
  const sent = Array.from({ length: MAX_PENDING_BYTES / MAX_BODY_BYTES + 1 }, () =>
    queue.send(largest).catch(({ reason }) => reason),
  );
  expect((await Promise.all(sent)).slice(-2)).toEqual(['timeout', 'full']);
});

test('only so many queues can be used', async () => {
  const { messaging } = await stranded();
  const sent = Array.from({ length: MAX_NAMES + 1 }, (_, n) =>
    messaging
      .queue(`q${n}`)
      .send(1)
      .catch(({ name }) => name),
  );
  expect((await Promise.all(sent)).slice(-2)).toEqual(['SendError', 'RangeError']);
  for (let n = 0; n < MAX_NAMES; n++) messaging.queue(`q${n}`).consume(() => {});
  expect(() => messaging.queue('more').consume(() => {})).toThrow('do not make names from input');
});

const handler = () => {};
const partitions = { count: 3, key: (payload: any) => payload.key };

test.each<[string, (messaging: any) => unknown]>([
  ['The queue name is ""', (m) => m.queue('')],
  ['expected 1 to 120 bytes', (m) => m.queue('é'.repeat(61))],
  ['no amq. in front', (m) => m.destination('amq.topic')],
  ['unknown option durable', (m) => m.queue('q', { durable: true })],
  ['expected json or text', (m) => m.queue('q', { format: 'xml' })],
  ['must be functions', (m) => m.queue('q', { parse: {} })],
  ['The handler for q must be a function', (m) => m.queue('q').consume()],
  ['prefetch of q is 0; expected a whole number from 1', (m) => m.queue('q').consume(handler, { prefetch: 0 })],
  ['unknown option attempts', (m) => m.queue('q').consume(handler, { retry: { attempts: 2 } })],
  ['unknown option group', (m) => m.queue('q').consume(handler, { group: 'g' })],
  ['a count from 1 to 1000', (m) => m.destination('d', { partitions: { ...partitions, count: 1001 } })],
  ['needs a partition from 0 to 2', (m) => m.destination('d', { partitions }).subscribe(handler, { group: 'g' })],
  ['needs a partition from 0 to 2', (m) => m.destination('d', { partitions }).subscribe(handler, { partition: 3 })],
  ['A partition key must be text', (m) => m.destination('d', { partitions }).publish({})],
  ['a value that JSON can hold', (m) => m.queue('q').send(undefined)],
  ['encode bytes as base64', (m) => m.queue('q').send(Buffer.from('x'))],
  ['The format is text', (m) => m.queue('q', { format: 'text' }).send(1)],
  ['The header n holds NaN', (m) => m.queue('q').send(1, { headers: { n: Number('x') } })],
  ['The header n holds Infinity', (m) => m.queue('q').send(1, { headers: { n: [{ deep: 1 / 0 }] } })],
  ['must not be asynchronous', (m) => m.queue('q', { beforeSend: () => Promise.reject(new Error('late')) }).send(1)],
])('a mistake is named: %s', async (message, act) => {
  const { messaging } = await stranded();
  await expect(async () => act(messaging)).rejects.toThrow(message);
});

test.each([
  ['', 0],
  ['hello', 99_162_322],
  ['Hello World', 862_545_276],
  ['polygenelubricants', 0],
  [42, 42],
  [2 ** 32 + 2, 3],
])("the key %j has Java's hash, %i without its sign", (key, hash) => {
  expect(partitionOf(key, 2 ** 31 - 1)).toBe(hash);
});

test.each([
  [undefined, '"a"', 'text/plain', '"a"'],
  [undefined, { a: [1] }, 'application/json', '{"a":[1]}'],
  ['json', 'a', 'application/json', '"a"'],
] as const)('with the format %s, %j travels as %s and comes back', (format, payload, contentType, text) => {
  const { body, properties } = encode<unknown>(payload, {}, { format });
  expect([properties.contentType, body.toString()]).toEqual([contentType, text]);
  expect(decode({ content: body, properties } as any, { format })).toEqual(payload);
});

test('an asynchronous parse lets no payload through unchecked, and its rejection does not end the process', () => {
  const message = { content: Buffer.from('x'), properties: {} } as any;
  expect(() => decode(message, { parse: () => Promise.reject(new Error('late')) })).toThrow(
    'parse must not be asynchronous',
  );
});

test('the waits between attempts grow up to their limit', async () => {
  const [{ management }, clock, times, forward] = [manage(), new FakeClock(), [] as number[], vi.fn()];
  const process = processor(
    {
      ...{
        name: 'q',
        payloads: {},
        requeues: false,
        deadLetters: 'q.dlq',
        forward,
        counts: { acknowledged: 0, retried: 0, rejected: 0 },
      },
      maxDeliveries: 10,
      config: { prefetch: 1, maxConcurrent: 1, maxAttempts: 5, delayMs: 1000, multiplier: 2, maxDelayMs: 5000 },
      handler: () => Promise.reject(times.push(clock.now() - 1000)),
    },
    management,
    clock,
    management.logger('test'),
  );
  const message = { content: Buffer.from('x'), properties: {}, fields: {} } as any;
  const done = process({ broker: {}, message, signal: new AbortController().signal, stepAside() {} });
  await clock.advance(60_000);
  expect([await done, times, forward.mock.calls.length]).toEqual([true, [0, 1000, 3000, 7000, 12_000], 1]);
});
