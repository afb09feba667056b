import { describe, expect, test, vi } from 'vitest';
import { write } from '../support/folder.js';
import { serve, TOKEN } from '../support/service.js';

const SHOWN = { 'management.endpoint.env.show-values': 'when-authorized' };
const WRITABLE = { ...SHOWN, 'management.endpoint.env.post.enabled': true };
const files = {
  'application.yml':
    'shop:\n  greeting: hello\n  db: postgres://u:hunter2@db/shop\n  json: \'{"apiKey":"hunter2","zone":"eu"}\'',
};

describe('env', () => {
  test('lists sources, strongest first, with values hidden', async () => {
    const { body } = await (await serve({ files })).operator.get('/actuator/env').expect(200);
    expect(body.propertySources.map(({ name }: any) => name)).toEqual([
      'environment',
      'application.yml',
      'config option',
      'process',
    ]);
    expect(body.propertySources[1].properties['shop.greeting']).toEqual({
      value: '******',
      origin: 'application.yml:2',
    });
    expect(body.activeProfiles).toEqual(['test']);
  });

  test('masks secrets even when it shows values, also inside URLs and JSON', async () => {
    for (const name of [
      'DB_PASS',
      'AWS_SECRET_ACCESS_KEY',
      'ENCRYPTION_KEY',
      'PGPASSWORD',
      'OTEL_EXPORTER_OTLP_HEADERS',
    ])
      vi.stubEnv(name, 'a=hunter2');
    vi.stubEnv('VCAP_SERVICES', JSON.stringify({ mail: [{ name: 'mail', credentials: { a: 'hunter2' } }] }));
    const { operator } = await serve({ files, config: SHOWN });
    const { text } = await operator.get('/actuator/env');
    expect(text).toMatch(/"hello".*u:\*{6}@db.*\\"zone\\":\\"eu/);
    expect(text).not.toMatch(new RegExp(`hunter2|${TOKEN}`));
    expect((await operator.get('/actuator/env/Shop:Greeting')).body.property).toMatchObject({
      source: 'application.yml',
      value: 'hello',
    });
    await operator.get('/actuator/env/nope').expect(404);
  });

  test('takes no writes unless switched on', async () => {
    const { operator } = await serve();
    await operator.options('/actuator/env').expect('allow', 'GET, HEAD, OPTIONS');
    await operator.post('/actuator/env').send({ name: 'a', value: 'b' }).expect(405);
  });

  test('overrides outrank the files, outlast a reload, and can be reset', async () => {
    const { operator, management } = await serve({ files, config: WRITABLE });
    await operator.post('/actuator/env').send({ name: 'shop.greeting', value: 'hi' }).expect(200);
    await operator.post('/actuator/env').send({ name: 'logging.level.shop', value: 'TRACE' }).expect(200);
    await operator.post('/actuator/refresh').expect([]);
    expect((await operator.get('/actuator/env')).body.propertySources[0].name).toBe('manager');
    const state = () => [management.settings.get('shop.greeting'), management.logger('shop').level()];
    expect(state()).toEqual(['hi', 'TRACE']);
    await operator.delete('/actuator/env').expect(200);
    expect(state()).toEqual(['hello', 'INFO']);
  });

  test.each([
    [{ name: 'logging.format', value: 'xml' }, /expected one of text, json/],
    [{ name: 'Management:Security:Enabled', value: false }, /cannot be set at run time/],
    [{ name: 'spring.boot.admin.client.url', value: 'http://127.0.0.1:1' }, /cannot be set at run time/],
    [{ name: 'spring.security.oauth2.client.provider.a.token-uri', value: 'http://127.0.0.1:1' }, /cannot be set at/],
    [{ name: 'vcap.application.cf_api', value: 'http://127.0.0.1:1' }, /cannot be set at run time/],
    [{ name: 'info.leak', value: '${management.security.token}' }, /placeholder/],
    [{ name: 'a' }, /The body must have/],
  ])('refuses %j and changes nothing', async (body, message) => {
    const { operator } = await serve({ config: WRITABLE });
    await operator.post('/actuator/env').send(body).expect(400, message);
    expect((await operator.get('/actuator/env')).text).not.toContain('"manager"');
  });
});

test('refresh reads the files now, and names what changed or what is wrong', async () => {
  const { operator, root } = await serve({ files: { 'application.yml': 'a: 1\nb: 1\nc: 1' } });
  write(root, { 'application.yml': 'a: 1\nb: 2\n<i>: 1' });
  await operator.post('/actuator/refresh').expect(200, ['b', 'c', '‹i›']);
  write(root, { 'application.yml': 'a: [' });
  await operator.post('/actuator/refresh').expect(409, /last good settings stay: application.yml:1/);
});

test('configprops shows the settings in force, without secrets', async () => {
  const config = {
    'hystrix.command.pay.circuitBreaker.sleepWindowInMilliseconds': '2s',
    'logging.level.shop': 'debug',
    'management.zipkin.tracing.endpoint': 'http://u:hunter2@127.0.0.1:1',
  };
  const { body, text } = await (await serve({ config })).operator.get('/actuator/configprops');
  expect(body.contexts.shop.beans).toMatchObject({
    'Circuit breakers: pay': {
      prefix: 'hystrix.command.pay',
      properties: { 'circuitBreaker.sleepWindowInMilliseconds': 2000, 'circuitBreaker.enabled': true },
    },
    Logging: { properties: { 'level.shop': 'DEBUG' } },
  });
  expect(text).not.toMatch(new RegExp(`hunter2|${TOKEN}`));
});
