import { expect, test, vi } from 'vitest';
import { write } from '../support/folder.js';
import { manage, serve } from '../support/service.js';

const INCLUDE = 'management.endpoints.web.exposure.include';

async function ids(config: object, index = '/actuator') {
  const { operator } = await serve({ config: config as any });
  const { _links } = (await operator.get(index).expect(200)).body;
  return Object.keys(_links).filter((id) => id !== 'self' && !_links[id].templated);
}

test('by default only health and info exist, and one line says how to get more', async () => {
  const { stranger, logged } = await serve({
    config: { [INCLUDE]: undefined, 'management.security.token': undefined },
  });
  await stranger.get('/actuator').expect(200);
  await stranger.get('/actuator/health').expect(200, { status: 'UP' });
  await stranger.get('/actuator/info').expect(200);
  for (const path of ['/actuator/loggers', '/actuator/logfile', '/hystrix.stream'])
    await stranger.get(path).expect(404);
  expect(await logged()).toContain(`Endpoints at /actuator: health, info (open). For more, set ${INCLUDE}`);
});

test('* leaves out shutdown and heapdump unless they are named, and exclude wins', async () => {
  expect((await ids({})).join()).not.toMatch(/shutdown|heapdump/);
  expect(await ids({ [INCLUDE]: '*,shutdown' })).toContain('shutdown');
  expect(await ids({ [INCLUDE]: 'Loggers, info', 'management.endpoints.web.exposure.exclude': 'info' })).toEqual([
    'loggers',
  ]);
});

test.each([
  { 'Management:Endpoints:Loggers:Enabled': 'False' },
  { 'management.endpoint.loggers.enabled': false },
  { 'management.endpoint.loggers.access': 'none' },
  { 'management.endpoints.loggers.allowedVerbs': [] },
  { 'management.endpoints.enabled-by-default': false, 'management.endpoint.info.enabled': true },
])('%j turns the endpoint off', async (config) => {
  expect(await ids({ [INCLUDE]: 'info,loggers', ...config })).toEqual(['info']);
});

test('id, path and the base path move an endpoint', async () => {
  const moved = { 'Management:Endpoints:Path': '/manage', 'management.endpoints.loggers.id': 'levels' };
  expect(await ids({ ...moved, [INCLUDE]: 'levels' }, '/manage')).toEqual(['levels']);
  const { operator } = await serve({ config: { ...moved, 'management.endpoints.loggers.path': 'info/levels' } });
  expect((await operator.get('/manage/info/levels/Default')).body).toEqual({ effectiveLevel: 'INFO' });
  await operator.get('/actuator/loggers').expect(404);
});

test('at a base path of / the application keeps its own paths', async () => {
  const { app, stranger } = await serve({ config: { 'management.endpoints.web.base-path': '/' } });
  app.get('/', (_: any, response: any) => response.send('home'));
  await stranger.get('/').expect('home');
  await stranger.get('/health').expect({ status: 'UP' });
});

test.each([
  { 'management.endpoints.loggers.allowedVerbs': ['Get'] },
  { 'management.endpoint.loggers.access': 'read-only' },
])('%j refuses writes', async (config) => {
  const { operator } = await serve({ config });
  await operator.post('/actuator/loggers/a').send({}).expect(405).expect('allow', 'GET, HEAD, OPTIONS');
});

test('two endpoints cannot share a path', async () => {
  await expect(serve({ config: { 'management.endpoints.loggers.path': 'health' } })).rejects.toThrow(
    /same path as health/,
  );
});

test.each([
  { [INCLUDE]: '*' },
  { [INCLUDE]: 'health,mine' },
  { [INCLUDE]: 'loggers', 'management.security.token': ' ' },
  { [INCLUDE]: 'loggers', 'management.security.basic': { username: 'a', password: '' } },
  { [INCLUDE]: 'loggers', 'management.endpoints.loggers.requiredPermissions': 'none' },
  { 'management.endpoints.loggers.id': 'info', 'management.endpoints.loggers.path': 'x' },
])('%j without a guard stops start-up and says what to set', (config) => {
  expect(() => manage({ config })).toThrow(
    /needs a guard.*management.security.token.*management.security.enabled=false/,
  );
});

test('a reload can rotate the token, but cannot take the guard away', async () => {
  const files = { 'application.yml': 'management.security.token: first' };
  const { root, stranger, logged } = await serve({ files });
  const status = async (token: string) =>
    (await stranger.get('/actuator/loggers').auth(token, { type: 'bearer' })).status;
  write(root, { 'application.yml': 'management.security.token: second' });
  await expect.poll(() => status('second'), { timeout: 10_000 }).toBe(200);
  expect(await status('first')).toBe(401);
  write(root, { 'application.yml': 'management.security.token:' });
  await expect.poll(logged, { timeout: 10_000 }).toMatch(/last good ones stay: Exposing \* needs a guard/);
  expect([await status('second'), await status('')]).toEqual([200, 401]);
});

test('a misspelt endpoint id or option is reported', async () => {
  const config = {
    'management.endpoints.logers.enabled': false,
    'management.endpoints.web.exposure.exclude': 'logfiles',
  };
  const warnings = (await (await serve({ config })).logged()).match(/did you mean .*/g);
  expect(warnings).toEqual(['did you mean logfile?', 'did you mean loggers?']);
  expect(() => manage({ authorise: () => true } as any)).toThrow(/unknown option authorise/);
});

test("a variable that could be read as another endpoint's setting is not", async () => {
  const variables = {
    MANAGEMENT_ENDPOINTS_LOGFILE_FILEPATH: 'logs/*.log',
    MANAGEMENT_ENDPOINT_ENV_POST_ENABLED: 'true',
    MANAGEMENT_ENDPOINTS_CACHES_ENABLED: 'false',
  };
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  const { logged, operator } = await serve();
  await operator.get('/actuator/caches').expect(404);
  expect(await logged()).not.toContain('WARN');
});

test("Spring's endpoints and their settings that we lack are named, with no misleading suggestion", async () => {
  const config = {
    'management.endpoints.web.exposure.include': 'loggers,beans',
    'management.endpoint.health.history.enabled': true,
  };
  const log = await (await serve({ config })).logged();
  expect(log).toMatch(/lists beans, but there is no such endpoint\n/);
  expect(log).toContain('history.enabled (config option) is set, but health has no such setting');
  expect(log).toMatch(/For more, set management.endpoints.web.exposure.include\n/);
});
