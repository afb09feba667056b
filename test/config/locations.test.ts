import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { write } from '../support/folder.js';
import { serve } from '../support/service.js';
import { settingsFrom } from '../support/settings.js';

// The order of all these is compared with Spring Boot's own in the interop tests.
test('config/ outranks the root, which outranks bootstrap, and each has its profiles', () => {
  const { get, warnings } = settingsFrom({
    files: {
      'bootstrap.yml': 'a: bootstrap\nb: bootstrap\nspring.profiles.active: eu',
      'bootstrap-eu.properties': 'd=bootstrap-eu',
      'application.yml': 'b: root\nc: root',
      'config/application.yml': 'c: config',
      'config/application-eu.yml': 'e: config-eu',
    },
  });
  expect([[...'abcde'].map(get), warnings]).toEqual([['bootstrap', 'root', 'config', 'bootstrap-eu', 'config-eu'], []]);
});

test.each([
  ['spring.profiles.default: local', {}, ['local']],
  ['spring.profiles.default: local', { NODE_ENV: 'production' }, ['production']],
  ['spring.profiles: { active: a, include: [x] }', { SPRING_PROFILES_INCLUDE: 'y' }, ['y', 'x', 'a']],
  ['spring.profiles: { active: "a,z", group: { a: [b, c], b: "d,a" } }', {}, ['a', 'b', 'd', 'c', 'z']],
])('%s with %o gives the profiles %o', (text, env, profiles) => {
  expect(settingsFrom({ files: { 'application.yml': text }, env }).settings.current.profiles).toEqual(profiles);
});

test('imports that name each other are read once each, and a change to one is taken', () => {
  const { get, root, settings } = settingsFrom({
    files: {
      'application.yml': 'spring.config.import: ${FOLDER}/one.yml\na: main',
      'more/one.yml': 'spring.config.import: [two.yml, "classpath:application.yml"]\na: one',
      'more/two.yml': 'spring.config.import: one.yml\nb: two',
    },
    env: { FOLDER: 'more' },
  });
  expect([get('a'), get('b')]).toEqual(['one', 'two']);
  write(root, { 'more/two.yml': 'b: changed' });
  expect([settings.reload(), get('b')]).toEqual([undefined, 'changed']);
});

test("a tree is read through Kubernetes' links, as text, and env shows none of it", async () => {
  const files = { 'application.yml': 'spring.config.import: configtree:secrets/', 'secrets/..data/db.user': 'a${b}\n' };
  const { root, management, operator } = await serve({
    files,
    config: { 'management.endpoint.env.show-values': 'always' },
  });
  symlinkSync('..data/db.user', join(root, 'secrets/db.user'));
  await operator.post('/actuator/refresh').expect(200);
  expect(management.settings.get('db.user')).toBe('a${b}');
  const { text } = await operator.get('/actuator/env');
  expect([text.includes('"db.user"'), text.includes('a${b}')]).toEqual([true, false]);
});

test('SPRING_APPLICATION_JSON outranks the variables', () => {
  const env = { SPRING_APPLICATION_JSON: '{"a":{"b":[1,2]},"c.d":true}', C_D: 'false' };
  expect(['a.b', 'c.d'].map(settingsFrom({ env }).get)).toEqual(['1,2', 'true']);
});

describe('a fault in a source that a service can start without', () => {
  const importing = (location: string) => ({ 'application.yml': `spring.config.import: ${location}` });
  const many = (count: number, entry: (n: number) => [string, string]) =>
    Object.fromEntries(Array.from({ length: count }, (_, n) => entry(n)));

  test.each([
    [{ 'config/application.yml': 'a: [' }, {}, /config\/application.yml:\d.*passed over/],
    [{ 'config/application.json/inner': '' }, {}, /application.json.*passed over/],
    [{ 'bootstrap.yml': 'logging.format: xml' }, {}, /logging.format is "xml".*left out/],
    [{ 'bootstrap.yml': 'logging.level.a: ${missing}' }, {}, /missing.*left out/],
    [{ 'bootstrap.yml': 'spring.profiles.active: ${missing}' }, {}, /missing/],
    [{ 'bootstrap.yml': 'spring.profiles: (a)' }, {}, /parentheses/],
    [{ 'application.yml': 'spring.profiles.include: x', 'application-x.yml': 'a: [' }, {}, /application-x.yml/],
    [importing('none.yml'), {}, /names none.yml, which does not exist/],
    [importing('vault://user:hunter2@secret'), {}, /names vault:\/\/secret, which is not a file/],
    [{ ...importing('configtree:t/'), ...many(1001, (n) => [`t/${n}`, '']) }, {}, /over 1000 files/],
    [
      { ...importing('0.yml'), ...many(110, (n) => [`${n}.yml`, `spring.config.import: ${n + 1}.yml`]) },
      {},
      /100 files/,
    ],
    [{}, { SPRING_CONFIG_NAME: '${missing}' }, /missing/],
    [{}, { SPRING_APPLICATION_JSON: '{' }, /SPRING_APPLICATION_JSON/],
    [{}, { SPRING_CONFIG_LOCATION: '/none/' }, /does not exist/],
  ])('only warns: case %#', (files, env, warning) => {
    const { warnings, get } = settingsFrom({ files: { ...files, 'application.properties': 'kept=yes' }, env });
    expect([get('kept'), warnings[0]]).toEqual(['yes', expect.stringMatching(warning)]);
  });

  test('costs only the wrong value, and one that comes later keeps the last good settings', () => {
    const { get, root, settings } = settingsFrom({ files: { 'bootstrap.yml': 'logging.format: xml\na: 1' } });
    expect([get('a'), settings.reload()]).toEqual(['1', undefined]);
    write(root, { 'bootstrap.yml': 'a: [' });
    expect([settings.reload(), get('a')]).toEqual([expect.stringContaining('bootstrap.yml'), '1']);
  });

  test('exposes nothing without a guard', async () => {
    const { stranger, logged } = await serve({
      files: { 'config/application.yml': 'management.endpoints.web.exposure.include: env' },
      config: { 'management.security.token': undefined, 'management.endpoints.web.exposure.include': undefined },
    });
    await stranger.get('/actuator/env').expect(404);
    expect(await logged()).toMatch(/WARN.*needs a guard.*config\/application.yml is left out/);
  });
});
