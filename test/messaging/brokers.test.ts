import { expect, test, vi } from 'vitest';
import { brokersOf } from '../../src/messaging/connection/brokers.js';
import { manage } from '../support/service.js';

const brokers = (rabbitmq: object, more = {}) =>
  brokersOf(manage({ config: { spring: { rabbitmq }, ...more } }).management.settings);
const usual = { protocol: 'amqp', hostname: 'mq', port: 5672, username: 'guest', password: 'guest', vhost: '%2F' };

test.each([
  [{ host: 'mq' }, [{}]],
  [
    { host: '::1', port: 1, username: 'a', password: '%41@', 'virtual-host': 'v' },
    [{ hostname: '::1', port: 1, username: 'a', password: '%41@', vhost: 'v' }],
  ],
  [{ host: 'mq', ssl: { enabled: true } }, [{ protocol: 'amqps', port: 5671 }]],
  [
    { host: 'ignored', addresses: 'mq, b:2', password: 'p' },
    [{ password: 'p' }, { hostname: 'b', port: 2, password: 'p' }],
  ],
  [
    { addresses: 'amqps://a:p%40@mq/my%2Fv' },
    [{ protocol: 'amqps', port: 5671, username: 'a', password: 'p@', vhost: 'my%2Fv' }],
  ],
])('%j names its brokers', (settings, expected) => {
  expect(brokers(settings)).toEqual(expected.map((each) => ({ ...usual, ...each })));
});

test.each([
  [{ label: 'p.rabbitmq', credentials: { uri: 'amqp://x', uris: ['amqp://mq', 'amqp://b'] } }, [{}, { hostname: 'b' }]],
  [
    { credentials: { uri: 'amqps://a:p@mq:9/v' } },
    [{ protocol: 'amqps', port: 9, username: 'a', password: 'p', vhost: 'v' }],
  ],
  [
    { tags: ['rabbitmq'], credentials: { host: 'mq', port: 9, username: 'a', password: 'p' } },
    [{ port: 9, username: 'a', password: 'p' }],
  ],
])('the binding %j outranks the settings', (binding, expected) => {
  vi.stubEnv('VCAP_SERVICES', JSON.stringify({ 'user-provided': [{ name: 'bus', ...binding }] }));
  expect(brokers({ addresses: 'own' })).toEqual(expected.map((each) => ({ ...usual, ...each })));
  expect(brokers({ addresses: 'mq' }, { 'management.messaging.binding': 'none' })).toEqual([usual]);
});

test('no broker, or a wrong address, is named without the password', () => {
  expect(() => brokers({})).toThrow('Messaging needs spring.rabbitmq.host');
  expect(() => brokers({ addresses: 'http://a:hunter2@mq' })).toThrow(
    /^spring.rabbitmq.addresses has an address that is neither host:port nor an amqp URI$/,
  );
});
