import { describe, expect, test, vi } from 'vitest';
import { withConfigServer } from '../../entries/config-server.js';
import { createManagement } from '../../index.js';
import { folder } from '../support/folder.js';
import { issuer } from '../support/issuer.js';
import { application, start as startScript } from '../support/script.js';
import { peer, serve } from '../support/service.js';

const environment = (source: object, name = 'git/shop.yml') =>
  JSON.stringify({ version: 'abc', propertySources: [{ name, source }] });

/** A stand-in. The real server is in the interop tests. */
async function configServer() {
  const state = { status: 200, body: environment({ 'logging.level.shop': 'DEBUG' }) as string | undefined };
  const server = await peer(
    (_, response) => state.body !== undefined && response.writeHead(state.status).end(state.body),
  );
  return { ...server, state };
}

async function start(client: object, more: object = {}) {
  const config = { 'spring.cloud.config': client, 'management.endpoint.health.show-details': 'always', ...more };
  const service = await serve(await withConfigServer({ name: 'shop', root: folder(), config }));
  return {
    ...service,
    level: () => service.management.logger('shop').level(),
    health: async () => (await service.operator.get('/actuator/health').expect(200)).body.components.configServer,
  };
}

describe('the request', () => {
  test('is not made unless a server is named and enabled', async () => {
    const { url, requests } = await configServer();
    expect(await (await start({ name: 'shop' })).health()).toBeUndefined();
    await start({ uri: url, enabled: false });
    expect(requests).toEqual([]);
  });

  test.each([
    [{}, '/shop/test', {}],
    [{ name: 'a b', profile: 'x,y', label: 'release/1' }, '/a%20b/x,y/release(_)1', {}],
    [{ Env: 'Production', Username: 'u', Password: 'p' }, '/shop/Production', { authorization: 'Basic dTpw' }],
    [{ token: 't', 'headers.x-team': 'a' }, '/shop/test', { 'x-config-token': 't', 'x-team': 'a' }],
  ])('follows %o', async (client, path, headers) => {
    const { url, requests } = await configServer();
    expect((await start({ uri: url, ...client })).level()).toBe('DEBUG');
    expect(requests).toMatchObject([{ url: path, headers }]);
  });

  test('goes to each URI of an import in turn', async () => {
    const [first, second] = [await configServer(), await configServer()];
    first.state.status = 503;
    const { level } = await start({}, { 'spring.config.import': `configserver:${first.url},${second.url}` });
    expect([level(), first.requests.length]).toEqual(['DEBUG', 1]);
  });

  test("takes a binding's server and OAuth2 client", async () => {
    const [{ url, requests }, uaa] = [await configServer(), await issuer()];
    const credentials = { uri: url, access_token_uri: `${uaa.url}/token`, client_id: 'a', client_secret: 'b' };
    const binding = { name: 'config', label: 'p.config-server', tags: ['configuration'], credentials };
    vi.stubEnv('VCAP_SERVICES', JSON.stringify({ 'p.config-server': [binding] }));
    expect([(await start({})).level(), requests[0]?.headers.authorization]).toEqual(['DEBUG', 'Bearer token-1']);
  });

  test('never goes to a server that the server names', async () => {
    const [own, other] = [await configServer(), await configServer()];
    own.state.body = environment({ 'spring.cloud.config.uri': other.url });
    await (await start({ uri: own.url })).operator.post('/actuator/refresh').expect(200);
    expect([own.requests.length, other.requests.length]).toEqual([2, 0]);
  });
});

describe('start-up without the server', () => {
  test('fails after its tries where the server is required, and names no password', async () => {
    const { url, state, requests } = await configServer();
    state.status = 500;
    const uri = url.replace('//', '//user:hunter2@');
    const error = await start({ uri, failFast: true, retry: { maxAttempts: 3, initialInterval: 1 } }).catch(String);
    expect([error, requests.length]).toEqual([expect.stringMatching(/gave no settings.*500.*fail-fast off/), 3]);
    expect(error).not.toContain('hunter2');
    await expect(start({}, { 'spring.config.import': `configserver:${url}` })).rejects.toThrow(/put optional:/);
  });

  test('goes on where it is optional, and the poll catches up', async () => {
    const { url, state } = await configServer();
    state.status = 500;
    const { level, logged, health } = await start(
      { pollingInterval: '1s' },
      { 'spring.config.import': `optional:configserver:${url}` },
    );
    expect([level(), await logged()]).toEqual(['INFO', expect.stringMatching(/WARN.*Config Server.*500/)]);
    state.status = 200;
    await expect.poll(level, { timeout: 20_000 }).toBe('DEBUG');
    expect(await health()).toEqual({
      status: 'UP',
      details: { propertySources: ['configserver:git/shop.yml'], version: 'abc' },
    });
  });

  test('a forgotten await is named', () => {
    expect(() => createManagement(Promise.resolve({}) as any)).toThrow(/put await before/);
  });
});

test.each([
  ['is slow', undefined, /1000 ms|time/],
  ['answers a page', '<html>', /JSON/],
  ['answers other JSON', '{"status":"UP"}', /no property sources/],
  ['answers too much', environment({ a: 'x'.repeat(5 << 20) }), /large|over|long/],
  ['has too many values', environment({ ...Array(20_001).fill(1) }), /20000 values/],
  ['cannot decrypt', environment({ 'invalid.db.password': '<n/a>' }), /decrypt db.password/],
  ['has a wrong value', environment({ 'logging.level.shop': 'LOUD' }), /LOUD/],
])('a server that %s leaves the last good settings, with one warning', async (_, body, cause) => {
  const { url, state } = await configServer();
  const { operator, level, logged, health } = await start({ uri: url, timeout: body ? '1m' : 1000 });
  state.body = body;
  await operator.post('/actuator/refresh').expect(409, cause);
  await operator.post('/actuator/refresh').expect(409);
  expect([level(), (await logged()).match(/WARN(?= \d)/g)]).toEqual(['DEBUG', ['WARN']]);
  expect(await health()).toMatchObject({ status: 'UNKNOWN', details: { error: expect.stringMatching(cause) } });
});

test("env shows the server's values under their source's name, masked", async () => {
  const { url, state } = await configServer();
  state.body = environment({ a: 1, 'db.password': 'hunter2' }, 'https://git:hunter2@git.test/shop.yml');
  const { operator } = await start({ uri: url }, { 'management.endpoint.env.show-values': 'always' });
  const { body, text } = await operator.get('/actuator/env');
  expect(body.propertySources.find(({ name }: any) => name.endsWith('git.test/shop.yml')).properties.a.value).toBe('1');
  expect(text).not.toContain('hunter2');
});

test('a refresh of the fleet makes each member ask, and says which could not', async () => {
  const [one, two] = [await configServer(), await configServer()];
  const fleet = { 'management.fleet': { secret: 's'.repeat(32), timeout: '20s' } };
  const services = [await start({ uri: one.url }, fleet), await start({ uri: two.url }, fleet)];
  const members: any[] = services.map(({ management }) =>
    management.joinFleet({
      isConnected: () => true,
      send: (message, to) =>
        setImmediate(() => members.map((each) => (to ?? each.id) === each.id && each.receive(message))),
    }),
  );
  for (const member of members) member.connected();
  const refresh = () => services[0]!.operator.post('/actuator/refresh?scope=fleet');
  await expect.poll(async () => (await refresh()).body.applied).toHaveLength(2);

  one.state.body = two.state.body = environment({ 'logging.level.shop': 'WARN' });
  await refresh().expect(200);
  expect(services.map(({ level }) => level())).toEqual(['WARN', 'WARN']);
  two.state.status = 500;
  expect(JSON.stringify((await refresh()).body.failed)).toMatch(/last good settings stay.*500/);
});

test('a refresh reaches the other workers', async () => {
  const { url, state } = await configServer();
  const root = application({
    'main.js': `
import cluster from 'node:cluster';
if (cluster.isPrimary) [1, 2].forEach(() => cluster.fork());
else {
  const { default: express } = await import('express');
  const { createManagement } = await import('steelcap');
  const { withConfigServer } = await import('steelcap/config-server');
  const management = createManagement(await withConfigServer());
  management.settings.onChange(() => console.log('now', management.logger('shop').level()));
  const server = express().use(management.middleware).listen(0, '127.0.0.1', () => console.log(server.address().port));
}`,
    'application.yml': `
spring.cloud.config.uri: ${url}
logging.console.enabled: false
management: { endpoints.web.exposure.include: refresh, security.enabled: false }`,
  });
  const { output } = startScript([`${root}/main.js`], { env: { TMPDIR: root } });
  await expect.poll(() => output.stdout.match(/^\d+$/gm) ?? output.stderr, { timeout: 40_000 }).toHaveLength(2);
  state.body = environment({ 'logging.level.shop': 'WARN' });
  await fetch(`http://127.0.0.1:${Number.parseInt(output.stdout, 10)}/actuator/refresh`, { method: 'POST' });
  await expect.poll(() => output.stdout.match(/now WARN/g), { timeout: 20_000 }).toHaveLength(2);
});
