import { describe, expect, test } from 'vitest';
import { infoSettings } from '../../actuators/info.js';
import { webSettings } from '../../middleware/endpoints/settings.js';
import { loggingSettings } from '../../src/logging/settings.js';
import { commandSettings } from '../../src/resilience/settings.js';
import { settingsFrom } from '../support/settings.js';

describe('order of strength', () => {
  test('code, then files, then the profile, then the environment', () => {
    const { get } = settingsFrom({
      config: { a: 'code', b: 'code', c: 'code', d: 'code' },
      files: {
        'application.yml': 'spring.profiles.active: prod\nb: file\nc: file\nd: file',
        'application-prod.yml': 'c: profile\nd: profile',
        'application-dev.yml': 'a: wrong',
      },
      env: { D: 'env' },
    });
    expect(['a', 'b', 'c', 'd'].map(get)).toEqual(['code', 'file', 'profile', 'env']);
  });

  test('a stronger source wins under any alias', () => {
    const { settings } = settingsFrom({
      config: { 'management.endpoints.web.base-path': '/code' },
      env: { Management__Endpoints__Path: 'env/' },
    });
    expect(settings.read(webSettings).basePath).toBe('/env');
  });

  test('a list is replaced whole', () => {
    const { settings } = settingsFrom({
      config: { 'management.endpoints.web.exposure.include': ['a', 'b', 'c'] },
      env: { Management__Endpoints__Actuator__Exposure__Include__0: 'x' },
    });
    expect(settings.read(webSettings).include).toEqual(['x']);
  });

  test.each([
    { env: { Management__Endpoints__Web__Exposure__Exclude__1: 'env' } },
    { config: { 'management.endpoints.web.exposure': { 'exclude[0]': 'a', 'exclude[2]': 'env' } } },
    { config: { 'logging.group.web[1]': 'a' } },
  ])('the list with a gap in %j is refused', (sources) => {
    expect(() => settingsFrom(sources)).toThrow(/follows no item \d; give the whole list/);
  });

  test('a map of lists keeps the commas in an item, and takes each spelling of an index', () => {
    const { settings } = settingsFrom({
      config: { 'logging.group': { one: ['CN=a,OU=b'], team_2: 'a,b', web: ['x', 'y', 'z'] } },
      env: { LOGGING_GROUP_WEB_0_: 'a', LOGGING_GROUP_WEB_1: 'b' },
    });
    expect(Object.fromEntries(settings.read(loggingSettings).groups)).toEqual({
      one: ['CN=a,OU=b'],
      team_2: ['a', 'b'],
      web: ['a', 'b'],
    });
  });

  test.each([
    [{ 'info.a': [{ x: 1, y: 2 }, { x: 3 }], 'info.b': [4] }, { INFO_A_0_X: '5' }, { 'a.0.x': '5', 'b.0': '4' }],
    [{ 'info.my-list': [1, 2] }, { INFO_MY_LIST: '3' }, { 'my.list': '3' }],
    [{ 'info.a': '1,2' }, { INFO_A_0: '3' }, { 'a.0': '3' }],
    [{ 'info.a': [1, 2] }, { INFO_A: '' }, {}],
    [{ 'info.errors.404': 'a' }, { INFO_ERRORS_500: 'b' }, { 'errors.404': 'a', 'errors.500': 'b' }],
  ])('in a map, %j under %j gives %j', (config, env, expected) => {
    expect(Object.fromEntries(settingsFrom({ config, env }).settings.read(infoSettings).values)).toEqual(expected);
  });

  test('numbered loggers are no list', () => {
    const { settings } = settingsFrom({
      config: { 'logging.level.worker.1': 'WARN' },
      env: { LOGGING_LEVEL_WORKER_0: 'DEBUG' },
    });
    expect([...settings.read(loggingSettings).levels.keys()]).toEqual(['worker.0', 'worker.1']);
  });

  test('configFile replaces the usual files, and must exist', () => {
    const files = { 'application.yml': 'a: usual', 'etc/my.json': '{"b":1}', 'etc/my.Qa.json': '{"c":2}' };
    const { get } = settingsFrom({ files, configFile: 'etc/my.json', env: { NODE_ENV: 'qa' } });
    expect(['a', 'b', 'c'].map(get)).toEqual([undefined, '1', '2']);
    expect(() => settingsFrom({ configFile: 'gone.yml' })).toThrow(/gone\.yml cannot be read \(ENOENT\)/);
  });
});

describe('profiles', () => {
  const yaml = `
a: base
---
spring.config.activate.on-profile: prod & !eu
a: prod
---
spring:
  profiles: [eu, asia]
a: abroad`;

  test.each([
    ['', 'base'],
    ['prod', 'prod'],
    ['prod,eu', 'abroad'],
    ['ASIA', 'abroad'],
  ])('%j picks its documents', (profiles, expected) => {
    const { get } = settingsFrom({ files: { 'application.yml': yaml }, env: { SPRING_PROFILES_ACTIVE: profiles } });
    expect(get('a')).toBe(expected);
  });

  test(".NET's file for NODE_ENV is found", () => {
    const files = { 'appsettings.Production.json': '{"a":"x"}' };
    expect(settingsFrom({ files, env: { NODE_ENV: 'production' } }).get('a')).toBe('x');
  });
});

describe('relaxed keys', () => {
  test.each([
    { config: { 'Management:Endpoints:Web:BasePath': '/m' } },
    { config: { management: { 'endpoints.web': { base_path: '/m' } } } },
    { env: { MANAGEMENT_ENDPOINTS_WEB_BASE_PATH: '/m' } },
    { env: { MANAGEMENT_ENDPOINTS_WEB_BASEPATH: '/m' } },
    { env: { management__endpoints__web__basepath: '/m' } },
  ])('%j', (sources) => {
    const { settings, warnings } = settingsFrom(sources);
    expect(settings.read(webSettings).basePath).toBe('/m');
    expect(warnings).toEqual([]);
  });

  test('maps merge across sources and spellings', () => {
    const { settings } = settingsFrom({
      files: { 'appsettings.json': '{"Logging":{"LogLevel":{"Default":"Warning","Shop.Orders":"None"}}}' },
      env: { LOGGING_LEVEL_SHOP_ORDERS: 'debug' },
    });
    expect(Object.fromEntries(settings.read(loggingSettings).levels)).toEqual({
      'shop.orders': 'DEBUG',
      Default: 'WARN',
    });
  });

  test('a name with dots and capitals is found in the environment', () => {
    const env = { HYSTRIX_COMMAND_SHOP_GETPRICE_EXECUTION_ISOLATION_THREAD_TIMEOUTINMILLISECONDS: '5s' };
    expect(settingsFrom({ env }).settings.read(commandSettings, 'shop.getPrice').timeoutMs).toBe(5000);
  });
});

describe('placeholders', () => {
  const read = (value: string) =>
    settingsFrom({ config: { v: value, host: 'db', n: 'host' }, env: { PORT: '9' } }).get('v');

  test.each([
    ['${host}:${PORT}', 'db:9'],
    ['${nope:http://a:1}', 'http://a:1'],
    ['${nope:${other:${host}}}', 'db'],
    ['${${n}}', 'db'],
    ['${nope:}', ''],
    ['\\${host} ${host}', '${host} db'],
    ['${unclosed', '${unclosed'],
    ['${V:own default}', 'own default'],
  ])('%s', (value, expected) => expect(read(value)).toBe(expected));

  test.each([
    ['${Spring:Application:Name}', 'shop'],
    ['${spring:application:name?other}', 'shop'],
    ['${vcap:application:name?${spring:application:name}}', 'shop'],
    ['${PORT?http://a:1}', 'http://a:1'],
    ['${DB:host}', 'host'],
    ['${DB:mysql://h/db?ssl=true}', 'mysql://h/db?ssl=true'],
  ])("JSON takes Steeltoe's form beside Spring's: %s", (v, expected) => {
    const files = { 'appsettings.json': JSON.stringify({ v, Spring: { Application: { Name: 'shop' } } }) };
    expect(settingsFrom({ files, env: { DB_HOST: 'other' } }).get('v')).toBe(expected);
  });

  test('a random value differs from place to place, and outlasts a reload', () => {
    const config = { a: '${random.value}', b: '${random.value}', copy: '${a}', n: '${random.int} ${random.long}' };
    const { get, settings } = settingsFrom({ config: { ...config, id: '${nope:${random.uuid}}' } });
    const first = get('a');
    settings.reload();
    expect(first).toMatch(/^[\da-f]{32}$/);
    expect(['a', 'copy', 'b'].map((key) => get(key) === first)).toEqual([true, true, false]);
    expect(get('id')).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-8[\da-f]{3}-[\da-f]{12}$/);
    expect(get('n')).toMatch(/^-?\d+ -?\d+$/);
  });

  test('they expand to a million characters at most', () => {
    const { get } = settingsFrom({ config: { a: 'x'.repeat(1000), b: '${a}'.repeat(1000), c: '${b}${a}' } });
    expect(get('b')).toHaveLength(1_000_000);
    expect(() => get('c')).toThrow('c (config option) expands to over 1000000 characters');
  });

  test('one that is not set, or leads back to itself, names its key', () => {
    expect(() => read('${nope}')).toThrow('v (config option) uses ${nope}, which is not set');
    expect(() => settingsFrom({ config: { a: '${b}', b: '${a}' } }).get('a')).toThrow(/leads back to itself/);
  });

  test('an overridden value is never looked at', () => {
    const { settings } = settingsFrom({ config: { 'logging.format': '${nope}' }, env: { LOGGING_FORMAT: 'json' } });
    expect(settings.read(loggingSettings).format).toBe('json');
  });
});
