import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { start, TRACE } from '../support/adoption.js';
import { run } from '../support/script.js';
import { manage } from '../support/service.js';

const error = new RangeError('too many', { cause: new Error('why') });
const stack = expect.stringMatching(/^RangeError: too many\n +at .*\nCaused by: Error: why\n/s);
const common = {
  '@timestamp': expect.stringMatching(/^\d{4}-.*Z$/),
  message: 'late',
  traceId: TRACE,
  spanId: expect.any(String),
  id: 7,
};

test.each([
  [
    'ecs',
    {
      log: { level: 'WARN', logger: 'shop.orders' },
      process: { pid: process.pid, thread: { name: expect.any(String) } },
      service: { name: 'shop', version: '1.2.3', environment: 'prod', node: { name: 'n1' } },
      error: { type: 'RangeError', message: 'too many', stack_trace: stack },
      ecs: { version: '8.11' },
      ...{ _error: expect.any(Object), _service: 'mine', level: 'mine' },
    },
  ],
  [
    'logstash',
    {
      ...{ '@version': '1', logger_name: 'shop.orders', thread_name: expect.any(String) },
      ...{ level: 'WARN', level_value: 30_000, stack_trace: stack },
      ...{ error: expect.any(Object), service: 'mine', _level: 'mine' },
    },
  ],
])("%s has Spring Boot's members, and a field of the same name beside them", async (format, members) => {
  const structured = { 'format.file': format, 'ecs.service': { environment: 'prod', 'node-name': 'n1' } };
  const { management, inRequest, served } = await start(
    { 'logging.structured.format.file': undefined, logging: { structured, 'level.steelcap': 'OFF' } },
    { files: { 'package.json': '{"version":"1.2.3"}' } },
  );
  await inRequest(() =>
    management.logger('shop.orders').warn('late', { id: 7, error, service: 'mine', level: 'mine' }),
  );
  expect(JSON.parse(await served())).toEqual({ ...common, ...members });
});

test('standard output can be JSON while the file is text', async () => {
  const config = {
    'logging.structured.format.console': 'ECS',
    'logging.file.path': 'logs',
    'logging.level.steelcap': 'OFF',
  };
  const { stdout, root } = await run(
    `(await import('steelcap')).createManagement({ config: ${JSON.stringify(config)} }).logger('a').info('hello');`,
  );
  expect(JSON.parse(stdout)).toMatchObject({ message: 'hello', service: { name: 'scripted' } });
  expect(readFileSync(join(root, 'logs/spring.log'), 'utf8')).toMatch(/INFO \d+ --- a : hello\n$/);
});

test('a format that only Java has warns, and stops nothing', async () => {
  const { logged } = manage({ config: { 'logging.structured.format.file': 'gelf' } });
  expect(await logged()).toMatch(/WARN .*format.file is "gelf", so lines stay text; expected one of text, json, ecs/);
});
