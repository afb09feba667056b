import { expect, test } from 'vitest';
import { boolean, duration, integer, size } from '../../src/config/value-types.js';
import { settingsFrom } from '../support/settings.js';

test('a wrong value names its key, its source and what was expected', () => {
  const yaml = 'hystrix:\n  command:\n    getPrice:\n      circuitBreaker.errorThresholdPercentage: fifty';
  expect(() => settingsFrom({ files: { 'application.yml': yaml } })).toThrow(
    'hystrix.command.getPrice.circuitBreaker.errorThresholdPercentage is "fifty" (application.yml:4); ' +
      'expected a number from 0 to 100',
  );
  expect(() => settingsFrom({ env: { LOGGING_LEVEL_SHOP: 'loud' } })).toThrow(
    'LOGGING_LEVEL_SHOP is "loud" (environment); expected one of OFF, FATAL',
  );
  expect(() => settingsFrom({ config: { 'logging.format': ['text', 'json'] } })).toThrow('logging.format is a list');
});

test.each([
  { 'management.security.token': 'a${hunter2}' },
  { 'spring.boot.admin.client.url': 'ftp://me:hunter2@admin' },
])('an error does not print the secret in %j', (config) => {
  expect(() => settingsFrom({ config })).toThrow(/^(?!.*hunter2).*\(config option\)/);
});

test.each([
  ['management.endpoints.web.exposure.inclde', 'management.endpoints.web.exposure.include'],
  ['logging.levle.shop', 'logging.level.shop'],
  ['logging.level', 'logging.level.<name>'],
  ['Management.Endpoints.Paht', 'Management.Endpoints.Path'],
  ['hystrix.command.a.b.circuitBreaker.forceOpn', 'hystrix.command.a.b.circuitBreaker.forceOpen'],
])('%s warns and suggests the nearest', (key, nearest) => {
  expect(settingsFrom({ config: { [key]: 'x' } }).warnings).toEqual([
    `${key} (config option) is not a known setting; did you mean ${nearest}?`,
  ]);
});

test.each([
  'management.metrics.distribution.percentiles.all',
  'logging.pattern.console',
  'management.health.db.enabled',
])("Spring's %s warns, with no suggestion", (key) => {
  expect(settingsFrom({ config: { [key]: 'x' } }).warnings).toEqual([
    `${key} (config option) is not a known setting, and has no effect`,
  ]);
});

test("the application's own keys and variables pass in silence, but a near miss does not", () => {
  const { warnings } = settingsFrom({
    config: { 'spring.datasource.url': 'x', shop: { open: true } },
    env: { MANAGEMENT_TOKEN: 'x', LOGGING_FORMT: 'json' },
  });
  expect(warnings).toEqual(['LOGGING_FORMT (environment) is not a known setting; did you mean logging.format?']);
});

test('a document for one cloud platform is refused, and not applied on all', () => {
  const files = { 'application.yml': 'a: 1\n---\nspring.config.activate.on-cloud-platform: kubernetes\na: 2' };
  expect(() => settingsFrom({ files })).toThrow('(application.yml:3) is not supported; use on-profile');
});

test('values as people write them', () => {
  expect([integer(1).parse('10_000'), duration().parse('60_000'), size.parse('1TB')]).toEqual([1e4, 6e4, 2 ** 40]);
  expect(['True', 'YES', 'off', 'maybe'].map(boolean.parse)).toEqual([true, true, false, undefined]);
  expect(['250', '5s', '1.5 m', '2H', 'PT1M30S', '00:00:05', '1d'].map(duration().parse)).toEqual([
    250, 5000, 90_000, 7_200_000, 90_000, 5000, 86_400_000,
  ]);
  for (const wrong of ['5x', '-1', 's', 'P', '1,000', '1_', '99d', '5 constructor'])
    expect(duration().parse(wrong)).toBeUndefined();
  expect(['10', '10.0', '1.5', '0x10', '0'].map(integer(1).parse)).toEqual([10, 10, undefined, undefined, undefined]);
});
