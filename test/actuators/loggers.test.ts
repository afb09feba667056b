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

test('a level with ttlSeconds shows when it ends, and then reverts by itself', async () => {
  const { list, levels, post, logged } = await start();
  await post('a.b', { configuredLevel: 'DEBUG', ttlSeconds: 600 });
  expect(Date.parse((await list()).loggers['a.b'].expiresAt) - Date.now()).toBeGreaterThan(500_000);
  await post('a.b', { configuredLevel: 'DEBUG', ttlSeconds: 0.05 });
  await expect.poll(() => levels('a.b.c'), { timeout: 10_000 }).toEqual(['ERROR']);
  expect((await list()).loggers['a.b']).toEqual({ effectiveLevel: 'ERROR' });
  expect(await logged()).toContain('The level of a.b has expired');
});

test('every change is logged with who made it, even the one that turns logging off', async () => {
  const { stranger, post, logged } = await start({ 'management.security.basic': { username: 'ops', password: 'pw' } });
  await stranger.post('/actuator/loggers/ROOT').auth('ops', 'pw').send({ configuredLevel: 'OFF' });
  await post('a', {});
  expect((await logged()).match(/The level .*/g)).toEqual([
    'The level of Default was set to OFF {"by":"ops"}',
    'The level of a was reset {"by":"token"}',
  ]);
});

test('a group is configured, set and reset as one', async () => {
  const { list, levels, post, operator } = await start({
    logging: { 'group.web': ['a.b.c', 'a.bc'], 'group.two': 'x, y', 'level.web': 'WARN' },
  });
  expect((await list()).groups).toEqual({
    web: { configuredLevel: 'WARN', members: ['a.b.c', 'a.bc'] },
    two: { members: ['x', 'y'] },
  });
  await post('web', { configuredLevel: 'TRACE' });
  expect(await levels('a.b', 'a.b.c', 'a.bc')).toEqual(['ERROR', 'TRACE', 'TRACE']);
  await operator.get('/actuator/loggers/web').expect({ configuredLevel: 'TRACE', members: ['a.b.c', 'a.bc'] });
  await post('web', {});
  expect(await levels('a.b.c', 'a.bc')).toEqual(['WARN', 'WARN']);
});

test('names, expiries and the number of overrides are bounded', async () => {
  const { operator, post } = await start({
    'logging.group.many': Array.from({ length: 1000 }, (_, index) => `m.${index}`),
    'logging.file.name': undefined,
  });
  const debug = (name: string, more = {}) =>
    operator.post(`/actuator/loggers/${name}`).send({ configuredLevel: 'DEBUG', ...more });
  for (const name of ['x'.repeat(257), 'a%0Ab']) await debug(name).expect(400);
  for (const ttlSeconds of [-1, '60', 604_801]) await debug('a', { ttlSeconds }).expect(400);
  await debug('many').expect(204);
  await debug('one.more').expect(409);
  await debug('m.7').expect(204);
  await post('m', {});
  await debug('one.more').expect(204);
});
