import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createMessaging } from '../../entries/messaging.js';
import { carryFleet } from '../../src/messaging/channels/fleet-transport.js';
import { Connection } from '../../src/messaging/connection/connection.js';
import { processor } from '../../src/messaging/consuming/processing.js';
import { Traffic } from '../../src/messaging/traffic.js';
import { FakeClock, settle } from '../support/clock.js';
import { never } from '../support/resilience.js';
import { manage, serve } from '../support/service.js';

const FLEET = { 'management.fleet': { secret: 's'.repeat(32), timeout: 1 } };

/** A connection to a broker that takes all declarations, but confirms no message and never says goodbye. */
async function connected(config = {}) {
  const [{ management }, clock] = [manage({ config }), new FakeClock()];
  const accept = async () => ({ queue: 'q' });
  const channel = Object.assign(new EventEmitter(), {
    ...{ assertQueue: vi.fn(accept), assertExchange: accept, bindQueue: accept, consume: accept, close: accept },
    publish: () => true,
  });
  const open = async () => channel;
  const model = Object.assign(new EventEmitter(), { createChannel: open, createConfirmChannel: open, close: never });
  const log = management.logger('test');
  const connection = new Connection('test', [{} as any], async () => model as any, clock, log);
  await settle();
  return {
    management,
    clock,
    channel,
    connection,
    traffic: new Traffic(management, connection, () => connection, clock, log),
  };
}

test('a message over max-pending is refused, and closing waits 5 seconds for the others and 1 for the goodbye', async () => {
  const { traffic, connection, clock } = await connected({ 'management.messaging.max-pending': 1 });
  const send = () => traffic.publisher('q', { queues: [{ name: 'q' }] }).send('q', Buffer.from('x'), {});
  send().catch(() => {});
  await expect(send()).rejects.toMatchObject({ reason: 'full' });

  const start = clock.now();
  const flushed = traffic.flush().then(clock.now);
  const closed = flushed.then(() => connection.close()).then(clock.now);
  await clock.advance(10_000);
  expect([(await flushed) - start, (await closed) - start]).toEqual([5000, 6000]);
});

test('a dead letter carries 1000 characters of its reason', async () => {
  const [{ management }, forward] = [manage(), vi.fn()];
  const handler = () => Promise.reject(new Error('x'.repeat(2000)));
  const use = {
    name: 'q',
    payloads: {},
    deadLetters: 'q.dlq',
    counts: {},
    config: { maxAttempts: 1 },
    maxDeliveries: 10,
    forward,
    handler,
  };
  const process = processor(use as any, management, new FakeClock(), management.logger('test'));
  await process({ message: { content: Buffer.from('x'), properties: {}, fields: {} }, broker: {} } as any);
  expect(forward.mock.lastCall?.[2].headers['x-exception-message']).toBe('x'.repeat(1000));
});

test('the broker is told to keep 2000 control messages for an instance', async () => {
  const { management, connection, channel } = await connected(FLEET);
  carryFleet(management, connection);
  await settle();
  expect(channel.assertQueue).toHaveBeenCalledWith('', expect.objectContaining({ maxLength: 2000 }));
});

test('an instance that does not answer a change in time is named', async () => {
  const [{ management, operator }, other] = [await serve({ config: FLEET }), manage({ config: FLEET })];
  const member = management.joinFleet({ isConnected: () => true, send() {} })!;
  const deaf = other.management.joinFleet({ isConnected: () => true, send: (message) => member.receive(message) })!;
  deaf.connected();
  const { status, body } = await operator.post('/actuator/loggers/a?scope=fleet').send({ configuredLevel: 'DEBUG' });
  expect([status, body.failed]).toEqual([202, [{ instance: deaf.id, reason: 'no answer within 1 ms' }]]);
});

test('a broker that does not greet within connection-timeout is given up', async () => {
  const silent = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
  onTestFinished(() => void silent.close());
  await once(silent, 'listening');
  const broker = { host: '127.0.0.1', port: (silent.address() as any).port, 'connection-timeout': 50 };
  const { management, logged } = manage({ config: { 'spring.rabbitmq': broker, 'management.shutdown.timeout': 1 } });
  createMessaging(management)
    .queue('q')
    .consume(() => {});
  await expect.poll(logged, { timeout: 4000 }).toMatch(/The connection to RabbitMQ .* failed/);
});
