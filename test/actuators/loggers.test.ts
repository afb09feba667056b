import { expect, test } from 'vitest';
import { write } from '../support/folder.js';
import { serve } from '../support/service.js';

const appsettings = (shop: string) => ({
  'appsettings.json': JSON.stringify({
    Logging: { LogLevel: { Default: 'Information', 'a.b': shop, 'a.b.quiet': 'None' } },
  }),
});

async function start(config = {}) {
  const service = await serve({ files: appsettings('Error'), config });
  for (const name of ['a.b.c', 'a.bc', 'a.b.quiet']) service.management.logger(name);
  const list = async () => (await service.operator.get('/actuator/loggers').expect(200)).body;
  const levels = async (...names: string[]) => {
    const { loggers } = await list();
    return names.map((name) => loggers[name].effectiveLevel);
  };
  const post = (name: string, body: object) =>
    service.operator.post(`/actuator/loggers/${name}`).send(body).expect(204);
  return { ...service, list, levels, post };
}

test('the list has seven levels, one root, ancestors and groups', async () => {
  const body = await (await start()).list();
  expect(body.levels).toEqual(['OFF', 'FATAL', 'ERROR', 'WARN', 'INFO', 'DEBUG', 'TRACE']);
  expect(body.groups).toEqual({});
  expect(Object.entries(body.loggers).filter(([name]) => !name.startsWith('steelcap'))).toEqual([
    ['Default', { effectiveLevel: 'INFO' }],
    ['a', { effectiveLevel: 'INFO' }],
    ['a.b', { effectiveLevel: 'ERROR' }],
    ['a.b.c', { effectiveLevel: 'ERROR' }],
    ['a.b.quiet', { effectiveLevel: 'OFF' }],
    ['a.bc', { effectiveLevel: 'INFO' }],
  ]);
});

test('an override reaches descendants on dot boundaries, outranks their settings, and includes later loggers', async () => {
  const { management, list, post, logged } = await start();
  await post('a.b', { configuredLevel: 'trace' });
  const { loggers } = await list();
  expect(loggers['a.b']).toEqual({ configuredLevel: 'ERROR', effectiveLevel: 'TRACE' });
  expect(loggers['a.b.c']).toEqual({ effectiveLevel: 'TRACE' });
  for (const name of ['a.b.c', 'a.bc', 'a.b.quiet', 'a.b.later']) management.logger(name).trace('heard');
  expect((await logged()).match(/\S+(?= : heard)/g)).toEqual(['a.b.c', 'a.b.quiet', 'a.b.later']);
});

test('a change to a parent clears the overrides below it, and a later one below stands', async () => {
  const { levels, post } = await start();
  await post('a.b.c', { configuredLevel: 'OFF' });
  await post('ROOT', { configuredLevel: 'WARN' });
  expect(await levels('Default', 'a.b.c')).toEqual(['WARN', 'WARN']);
  await post('a.b.c', { configuredLevel: 'DEBUG' });
  expect(await levels('a.b', 'a.b.c')).toEqual(['WARN', 'DEBUG']);
  await post('Default', {});
  expect(await levels('Default', 'a.b.c')).toEqual(['INFO', 'ERROR']);
});

test.each([{}, { configuredLevel: null }])('%j resets to the level that the file has now', async (reset) => {
  const { root, list, post } = await start();
  await post('a.b', { configuredLevel: 'TRACE' });
  write(root, appsettings('Warning'));
  const entry = async () => (await list()).loggers['a.b'];
  await expect.poll(entry, { timeout: 10_000 }).toEqual({ configuredLevel: 'WARN', effectiveLevel: 'TRACE' });
  await post('a.b', reset);
  expect(await entry()).toEqual({ effectiveLevel: 'WARN' });
});

test('any name can be set, and one logger can be read', async () => {
  const { operator, post } = await start();
  await operator.get('/actuator/loggers/__proto__').expect(404);
  await post('__proto__', { configuredLevel: 'DEBUG' });
  await operator.get('/actuator/loggers/__proto__').expect({ configuredLevel: 'INFO', effectiveLevel: 'DEBUG' });
});

test.each([
  '{"configuredLevel":"LOUD"}',
  '{"configuredLevel":5}',
  '{"configuredLevel":""}',
  '{"level":"INFO"}',
  '{',
  '[]',
  'null',
  '',
])('the body %j gets 400 and changes nothing', async (body) => {
  const { operator, levels, post } = await start();
  await post('a.b', { configuredLevel: 'DEBUG' });
  await operator.post('/actuator/loggers/a.b').type('json').send(body).expect(400);
  expect(await levels('a.b')).toEqual(['DEBUG']);
});

test("Spring's style names the root ROOT, and reads back what was posted", async () => {
  const { list, post } = await start({ 'management.endpoints.loggers.style': 'spring' });
  await post('a.bc', { configuredLevel: 'DEBUG' });
  const { loggers } = await list();
  expect(loggers.Default).toBeUndefined();
  expect(['ROOT', 'a', 'a.b', 'a.bc'].map((name) => loggers[name].configuredLevel)).toEqual([
    'INFO',
    undefined,
    'ERROR',
    'DEBUG',
  ]);
});
