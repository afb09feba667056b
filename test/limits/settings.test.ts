import { expect, test } from 'vitest';
import { RuntimeOverrides } from '../../src/config/runtime-overrides.js';
import { FakeClock } from '../support/clock.js';
import { write } from '../support/folder.js';
import { numbers } from '../support/logs.js';
import { serve } from '../support/service.js';
import { settingsFrom } from '../support/settings.js';

test('the config option may be nested 32 levels deep', () => {
  const nested = (depth: number): any => numbers(depth).reduce<unknown>((a) => ({ a }), 'x');
  expect(settingsFrom({ config: nested(32) }).get(Array(32).fill('a').join('.'))).toBe('x');
  expect(() => settingsFrom({ config: nested(33) })).toThrow('(config option) is nested over 32 levels deep');
});

test.each([
  ['logging.flight-recorder.size', 10_000],
  ['hystrix.command.default.retry.maxAttempts', 100],
  ['hystrix.command.default.circuitBreaker.slidingWindowSize', 100_000],
  ['hystrix.command.default.metrics.rollingStats.numBuckets', 1000],
  ['hystrix.command.default.metrics.rollingPercentile.numBuckets', 100],
  ['management.discovery.attempts', 10],
  ['management.fleet.timeout', 60_000],
  ['management.shutdown.timeout', 2 ** 31 - 1],
  ['spring.rabbitmq.listener.simple.prefetch', 65_535],
])('%s goes up to %i', (key, most) => {
  const readAll = ({ settings }: ReturnType<typeof settingsFrom>) =>
    settings.sections.map((each) => settings.read(each));
  expect(() => readAll(settingsFrom({ config: { [key]: most + 1 } }))).toThrow(
    new RegExp(`^${key} is .* to ${most}\\b`),
  );
});

test('a reload checks the first 1000 keys that the application has read', () => {
  const { settings, root } = settingsFrom();
  for (const n of numbers(1001)) settings.get(`key${n}`);
  const breaking = (key: string) => {
    write(root, { 'application.properties': `${key}=\${nope}` });
    return settings.reload();
  };
  expect([breaking('key1000'), breaking('key1001')]).toEqual([expect.stringContaining('is not set'), undefined]);
});

test('a key that is set at run time has up to 256 characters', async () => {
  const { operator } = await serve({ config: { 'management.endpoint.env.post.enabled': true } });
  const post = (length: number) => operator.post('/actuator/env').send({ name: 'k'.repeat(length), value: 1 });
  expect([(await post(256)).status, (await post(257)).status]).toEqual([200, 400]);
});

test('1000 values can be set at run time', () => {
  const overrides = new RuntimeOverrides({ check: () => [], override() {} } as any, new FakeClock());
  overrides.changes.set(numbers(999).map(String), 'x', { by: 'test' });
  overrides.set('last', 'x', 'test');
  expect(() => overrides.set('more', 'x', 'test')).toThrow('too many overrides');
});
