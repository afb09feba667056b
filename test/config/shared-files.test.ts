import { describe, expect, test, vi } from 'vitest';
import { serveAppsManager } from '../../entries/cloudfoundry.js';
import { createDiscovery } from '../../entries/discovery.js';
import { createSecurity } from '../../entries/security.js';
import { write } from '../support/folder.js';
import { cloudController, issuer } from '../support/issuer.js';
import { manage, peer, serve } from '../support/service.js';
import { settingsFrom } from '../support/settings.js';

/** A service with a file that was written for Spring or Steeltoe. */
async function withFile(text: string, env: Record<string, string> = {}, name = 'application.yml') {
  for (const [key, value] of Object.entries(env)) vi.stubEnv(key, value);
  const service = await serve({ files: { [name]: text, 'package.json': '{"name":"shop","version":"1.2.3"}' } });
  const warnings = (await service.logged()).split('\n').filter((line) => line.includes('WARN'));
  const status = async (id: string) => (await service.operator.get(`/actuator/${id}`)).status;
  return { ...service, warnings, status, info: async () => (await service.operator.get('/actuator/info')).body };
}
const saying = (pattern: RegExp) => [expect.stringMatching(pattern)];

describe("Spring's JWT keys with no audience", () => {
  const JWT = 'spring.security.oauth2.resourceserver.jwt';

  test('let no JWT through the guard or a route', async () => {
    const { url, token } = await issuer();
    const { stranger, warnings, management } = await withFile(`${JWT}.issuer-uri: ${url}`);
    expect(warnings).toEqual(saying(/takes no JWT.*audience/));
    const bearer = `Bearer ${await token({ scope: 'actuator.write actuator.read' })}`;
    await stranger.get('/actuator/env').set('authorization', bearer).expect(401);
    expect(() => createSecurity(management).require()).toThrow(/audience/);
  });

  test('do not replace those that a route has', async () => {
    const { url, token } = await issuer();
    const { app, root, operator, stranger, management } = await withFile(
      `${JWT}: { issuer-uri: "${url}", audiences: shop }`,
    );
    app.get('/orders', createSecurity(management).require(), (_: unknown, response: any) => response.end());
    write(root, { 'application.yml': `${JWT}.issuer-uri: ${url}` });
    await operator.post('/actuator/refresh').expect(200);
    await stranger
      .get('/orders')
      .auth(await token({ aud: 'other' }), { type: 'bearer' })
      .expect(401);
    await stranger
      .get('/orders')
      .auth(await token(), { type: 'bearer' })
      .expect(200);
  });
});

describe('placeholders and tokens', () => {
  test('the name and the profiles resolve however they were given, and info only warns', async () => {
    const text =
      'info: { who: "${spring.application.name}", stage: "${spring.profiles.active}", jvm: "${java.version}" }';
    const { info, warnings } = await withFile(text, { NODE_ENV: 'production' });
    expect(await info()).toMatchObject({ who: 'shop', stage: 'production' });
    expect(warnings).toEqual(saying(/java.version.*left out/));
  });

  test("an optional part's value fails only when that part is created", async () => {
    const { url } = await peer();
    const { management, warnings, status } = await withFile(
      `eureka: { instance.instance-id: "\${server.port}", client.service-url.defaultZone: "${url}" }`,
    );
    expect([warnings, await status('configprops')]).toEqual([[], 200]);
    expect(() => createDiscovery(management)).toThrow(/server.port/);
  });

  test.each([
    ['application.yml', 'info:\n  v: @project.version@\n  n: v@project.version@\n  e: @project.encoding@'],
    ['application.properties', 'info.v=@project.version@\ninfo.n=v@pom.version@\ninfo.e=@project.encoding@'],
  ])("Maven's tokens in %s are filled from package.json, or unset", async (name, text) => {
    const { info, warnings } = await withFile(text, {}, name);
    const { v, n, e } = await info();
    expect([v, n, e, warnings]).toEqual(['1.2.3', 'v1.2.3', undefined, saying(/info.e.*Maven/)]);
  });

  test('a token is no profile, is text in a password, and is refused where it restricts', () => {
    const files = { 'application.yml': "spring.profiles.active: '@env@'\ndb.password: '@pass@'" };
    const { settings, warnings, get } = settingsFrom({ files, env: { NODE_ENV: 'production' } });
    expect([settings.current.profiles, get('db.password'), warnings]).toEqual([
      ['production'],
      '@pass@',
      saying(/Maven/),
    ]);
    const excluding = { 'application.yml': 'management.endpoints.web.exposure.exclude: @hidden@' };
    expect(() => settingsFrom({ files: excluding })).toThrow(/Maven.*restricts/);
  });
});

describe('a key that restricts', () => {
  test.each([
    ['management.endpoints.access.default: none\nmanagement.endpoint.health.enabled: true', {}, 200, 404],
    ['management.endpoints.enabled-by-default: false\nmanagement.endpoint.health.access: read-only', {}, 200, 404],
    ['management.endpoint.env.access: unrestricted', { MANAGEMENT_ENDPOINTS_ACCESS_MAXPERMITTED: 'none' }, 404, 404],
    ['management.server.port: -1', {}, 404, 404],
    ['', { MANAGEMENT_ENDPOINTS_WEB_EXPOSURE_EXCLUDE: '"env"' }, 200, 404],
    ['', { MANAGEMENT_ENDPOINTS_WEB_EXPOSURE_EXCLUDE: "'beans,env'" }, 200, 404],
  ])('is honoured: %s %o', async (text, env, health, envStatus) => {
    const { status } = await withFile(text, env);
    expect([await status('health'), await status('env')]).toEqual([health, envStatus]);
  });

  test('is honoured: read-only at most, and the parts of info', async () => {
    const { operator, info } = await withFile('management.endpoints.access.max-permitted: read-only\ninfo.a: b', {
      MANAGEMENT_INFO_ENV_ENABLED: 'false',
    });
    await operator.post('/actuator/loggers/shop').send({ configuredLevel: 'DEBUG' }).expect(405);
    expect(await info()).not.toHaveProperty('a');
  });

  test('is honoured: no registry is called', async () => {
    const { url, requests } = await peer();
    const { management } = await withFile(`eureka.client.service-url.defaultZone: ${url}`, {
      SPRING_CLOUD_DISCOVERY_ENABLED: 'false',
    });
    createDiscovery(management);
    await fetch(url);
    await management.close();
    expect(requests).toHaveLength(1);
  });
});

test.each([
  ['', { MANAGEMENT_SERVER_SSL_ENABLED: 'true' }, /SSL_ENABLED.*restricts access/],
  ['', { MANAGEMENT_ENDPOINT_HEALTH_ROLES: 'admin' }, /ROLES.*restricts access/],
  [
    'management.security.enabled: false',
    {},
    /security.enabled \(application.yml:1\).*security.token \(config option\)/,
  ],
  ['logging.level.root: ERROR\nmanagement.endpoints.web.exposure.exlude: env', {}, /did you mean.*exclude/],
  ['spring.cloud.config.uri: http://127.0.0.1:1', {}, /not asked.*withConfigServer/],
  ['spring.config.import: "optional:configserver:"', {}, /not asked/],
  ['Serilog.MinimumLevel: { Default: Debug, Override.A: Error }', {}, /use logging.level/],
  ['RabbitMq.Client.Uri: amqp://broker', {}, /use spring.rabbitmq/],
  ['spring.zipkin.base-url: http://zipkin', {}, /use management.zipkin.tracing.endpoint/],
  ['spring.sleuth.sampler.probability: 1', {}, /management.tracing.sampling.probability/],
  ['spring.security.user: { name: a, password: b }', {}, /use management.security.basic/],
  [
    'management.endpoint.health.group.ready.include: db,diskSpace',
    {},
    /ready is DOWN until there is a check named db;/,
  ],
])('%s %o warns once', async (text, env, warning) => {
  expect((await withFile(text, env)).warnings).toEqual(saying(warning));
});

test('keys that change nothing here are quiet', async () => {
  const text = `
Logging: { IncludeScopes: false, Console: { IncludeScopes: true, FormatterName: json } }
management: { endpoint.health.probes.enabled: true, server.ssl.enabled: false }
spring.cloud.config: { enabled: false, uri: 'http://127.0.0.1:1' }`;
  expect((await withFile(text)).warnings).toEqual([]);
});

test('as in Spring, a bare max-age is in seconds, and * is any method', async () => {
  const { stranger } = await withFile(
    'management.endpoints.web.cors: { allowed-origins: "http://a.test", allowed-methods: "*", max-age: 3600 }',
  );
  const asked = stranger
    .options('/actuator/health')
    .set({ origin: 'http://a.test', 'access-control-request-method': 'GET' });
  await asked.expect('access-control-max-age', '3600');
});

test("Kubernetes' service links answer placeholders, and are no settings", async () => {
  const links = {
    INFO_API_SERVICE_HOST: '10.0.0.1',
    INFO_API_SERVICE_PORT: '80',
    INFO_API_PORT_80_TCP_ADDR: '10.0.0.1',
    MANAGEMENT_SERVER_PORT: 'tcp://10.0.0.2:80',
  };
  const { info, management, warnings } = await withFile('api: ${INFO_API_SERVICE_HOST}', links);
  expect([JSON.stringify(await info()).includes('10.0.0'), management.settings.get('api'), warnings]).toEqual([
    false,
    '10.0.0.1',
    [],
  ]);
});

test("Steeltoe's base path serves both Apps Manager and the guard's callers", async () => {
  const VCAP_APPLICATION = JSON.stringify({ cf_api: (await cloudController()).url, application_id: 'app-1' });
  const text = '{ "Management": { "Endpoints": { "Path": "/cloudfoundryapplication" } } }';
  const { management, operator, stranger } = await withFile(text, { VCAP_APPLICATION }, 'appsettings.json');
  serveAppsManager(management);
  const path = '/cloudfoundryapplication/env';
  await stranger.get(path).auth('developer', { type: 'bearer' }).expect(200);
  await stranger.get(path).auth('outsider', { type: 'bearer' }).expect(403);
  await stranger.get(path).expect(401);
  await operator.get(path).expect(200);
});

test.each([
  ['appsettings.json', Buffer.from('{"a":"\x95\x5c"}', 'latin1'), /not UTF-8/],
  ['appsettings.json', '```json\n{}\n```', /Markdown fence/],
  ['application.yml', '```yaml\na: 1\n```', /Markdown fence/],
])('a broken %s is refused with the cause', (name, content, cause) => {
  expect(() => manage({ files: { [name]: content } })).toThrow(cause);
});

test('a value posted to env takes effect, or the answer says why not', async () => {
  const { management, operator } = await withFile('management.endpoint.env.post.enabled: true');
  const post = (name: string, value: string) => operator.post('/actuator/env').send({ name, value });
  await post('LOGGING_LEVEL_A', 'DEBUG').expect(200);
  expect(management.logger('a').level()).toBe('DEBUG');
  await post('logging.levl.a', 'WARN').expect(400, /did you mean logging.level.a/);
});
