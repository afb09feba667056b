import { expect, test } from 'vitest';
import { serve, TOKEN } from '../support/service.js';

const BASIC = { 'management.security.basic': { username: 'admin', password: 'pä:ss' } };
const NO_TOKEN = { 'management.security.token': undefined };
const basic = (pair: string) => `Basic ${Buffer.from(pair).toString('base64')}`;

test.each([
  [`Bearer ${TOKEN}`, 200],
  [`bearer ${TOKEN}`, 200],
  [basic('admin:pä:ss'), 200],
  [basic(`anyone:${TOKEN}`), 200],
  [`Bearer ${TOKEN}x`, 401],
  [`Bearer ${TOKEN.slice(0, -1)}`, 401],
  ['Bearer undefined', 401],
  ['Bearer', 401],
  [basic('admin:'), 401],
  [basic(':'), 401],
  [basic('other:pä:ss'), 401],
  [TOKEN, 401],
])('Authorization: %s gets %i', async (authorization, status) => {
  const { stranger } = await serve({ config: BASIC });
  await stranger.get('/actuator/loggers').set({ authorization }).expect(status);
});

test('a stranger on loopback gets only health and info, under any spelling of the path', async () => {
  const { stranger } = await serve({ config: BASIC });
  const guarded = [
    '',
    '/loggers',
    '/loggers/',
    '/loggers//a',
    '/loggers?x=/health',
    '/logfile/app.log',
    '/hystrix.stream',
  ];
  for (const path of [...guarded.map((each) => `/actuator${each}`), '/hystrix.stream', '/hystrix/hystrix.stream']) {
    for (const method of ['get', 'head', 'post', 'options'] as const) {
      await stranger[method](path)
        .expect(401)
        .expect('www-authenticate', /^Basic realm=.*, Bearer$/);
    }
  }
  for (const path of ['/actuator/LOGGERS', '/actuator/%6coggers', '/actuator//loggers'])
    await stranger.get(path).expect(404);
  await stranger.get('/actuator/health').auth('wrong', 'wrong').expect(200, { status: 'UP' });
});

test('authorize lets in only true or a caller, and refuses when it throws', async () => {
  const verdicts: any = {
    yes: true,
    named: { name: 'ops' },
    no: false,
    text: 'yes',
    object: {},
    error: new Error('x'),
  };
  const authorize = async (request: any) =>
    request.query.as === 'throw' ? Promise.reject(new Error('ldap down')) : verdicts[request.query.as];
  const { stranger, logged } = await serve({ config: NO_TOKEN, authorize });
  for (const as of [...Object.keys(verdicts), 'throw']) {
    await stranger
      .get('/actuator/loggers')
      .query({ as })
      .expect(['yes', 'named'].includes(as) ? 200 : 401);
  }
  expect(await logged()).toContain('ldap down');
});

test('a restricted caller reads, but neither writes nor sees logs, unless requiredPermissions says so', async () => {
  const authorize = () => ({ name: 'viewer', permissions: 'restricted' as const });
  const { stranger: viewer } = await serve({ authorize });
  await viewer.get('/actuator/loggers').expect(200);
  await viewer.post('/actuator/loggers/a').send({}).expect(403);
  await viewer.get('/actuator/logfile').expect(403);

  const relaxed = await serve({
    authorize,
    config: { 'management.endpoints.loggers.requiredPermissions': 'Restricted' },
  });
  await relaxed.stranger.post('/actuator/loggers/a').send({}).expect(204);
});

test('requiredPermissions opens one endpoint, or closes an open one', async () => {
  const config = {
    'management.endpoints': { 'loggers.requiredPermissions': 'none', 'info.requiredPermissions': 'full' },
  };
  const { stranger, logged } = await serve({ config });
  await stranger.get('/actuator/loggers').expect(200);
  await stranger.get('/actuator/info').expect(401);
  expect(await logged()).toContain('health, loggers (open)');
});

test('security.enabled=false opens everything, and the start-up line says so', async () => {
  const { stranger, logged } = await serve({ config: { ...NO_TOKEN, 'management.security.enabled': false } });
  await stranger.post('/actuator/loggers/a').send({}).expect(204);
  expect(await logged()).toContain('open, because the guard is off');
});

test.each([
  ['a form on another site', { origin: 'http://other.test' }, 403],
  ['a sandboxed page', { origin: 'null' }, 403],
  ['a script on another site', { 'sec-fetch-site': 'cross-site', 'x-requested-with': 'XMLHttpRequest' }, 403],
  ['a sibling site', { origin: 'https://blog.shop.test', 'sec-fetch-site': 'same-site' }, 403],
  ["Admin's proxy", { origin: 'https://admin.test', 'sec-fetch-site': 'same-origin' }, 204],
  ["Admin's proxy over plain HTTP", { origin: 'http://admin.test', 'x-requested-with': 'XMLHttpRequest' }, 204],
  ['our own page', { origin: 'http://shop.test', host: 'shop.test' }, 204],
  ['curl', {}, 204],
])('a write from %s', async (_, headers, status) => {
  const { management, operator } = await serve();
  let writes = 0;
  management.endpoint({ id: 'x', routes: { 'POST /': () => void writes++ } });
  await operator.post('/actuator/x').set(headers).expect(status);
  expect(writes).toBe(status === 204 ? 1 : 0);
});
