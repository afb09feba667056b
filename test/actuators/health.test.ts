import { expect, onTestFinished, test, vi } from 'vitest';
import { Health } from '../../src/health/health.js';
import { FakeClock } from '../support/clock.js';
import { fail, never, obey } from '../support/resilience.js';
import { serve } from '../support/service.js';

test('a check that is down gives 503, with details for operators only', async () => {
  const { management, operator, stranger } = await serve();
  management.health('db', async () => ({ status: 'UP', details: { pool: 4, password: ['x'], '<i>': 1 } }));
  management.health('mail', () => Promise.reject(new Error('smtp://me:hunter2@mail said <b>no</b>')));

  await stranger
    .get('/actuator/health')
    .expect(503, { status: 'DOWN' })
    .expect('content-type', /actuator\.v3\+json/);
  await stranger.get('/actuator/health/db').expect(404);
  await operator
    .get('/actuator/health/db')
    .expect(200, { status: 'UP', details: { pool: 4, password: '******', '‹i›': 1 } });
  await operator.get('/actuator/health/nope').expect(404);
  const { body } = await operator.get('/actuator/health').expect(503);
  expect(body.components.mail).toEqual({ status: 'DOWN', details: { error: 'smtp://me:******@mail said ‹b›no‹/b›' } });
});

test.each([
  ['always', true, true],
  ['never', false, false],
  ['WhenAuthorized', true, false],
])('show-details %s', async (value, toOperator, toStranger) => {
  const { operator, stranger } = await serve({ config: { 'management.endpoint.health.show-details': value } });
  expect('components' in (await operator.get('/actuator/health')).body).toBe(toOperator);
  expect('components' in (await stranger.get('/actuator/health')).body).toBe(toStranger);
});

test('an open circuit is logged and shown, and the service stays up', async () => {
  const { management, operator, logged } = await serve();
  await fail(management.command('getToken', obey), 20);
  const { body } = await operator.get('/actuator/health').expect(200);
  expect(body.components.circuitBreakers.details.getToken).toEqual({
    state: 'OPEN',
    calls: 20,
    failures: 20,
    failurePercent: 100,
  });
  expect(await logged()).toMatch(/WARN .* Circuit getToken is OPEN: 20 of the last 20 calls failed/);
});

test('checks run side by side, once for concurrent probes, and within their time', async () => {
  const clock = new FakeClock();
  const health = new Health(clock);
  const stuck = vi.fn(never as any);
  health.add('a', stuck);
  health.add('b', stuck);
  health.add('odd', (() => true) as any);
  const probes = [health.report(health.names, 100), health.report(health.names, 100)];
  await clock.advance(100);
  for (const { components } of await Promise.all(probes)) {
    expect(components.b).toEqual({ status: 'DOWN', details: { error: 'No answer within 100 ms' } });
    expect(components.odd?.details?.error).toMatch(/must return a status/);
  }
  expect(stuck.mock.calls.map(([{ signal }]: any) => signal.aborted)).toEqual([true, true]);
  expect(() => health.add('a', stuck)).toThrow(/already exists/);
});

test('the probes are open, and ignore a dependency unless a group takes it in', async () => {
  const groups = { 'readiness.include': 'readinessState,db', 'rest.exclude': ['db'], 'typo.include': 'bd' };
  const { management, stranger, operator } = await serve({ config: { 'management.endpoint.health.group': groups } });
  management.health('db', () => ({ status: 'DOWN' }));
  await stranger.get('/actuator/health/liveness').expect(200, { status: 'UP' });
  await stranger.get('/actuator/health/readiness').expect(503, { status: 'DOWN' });
  await stranger.get('/actuator/health/rest').expect(200);
  await operator.get('/actuator/health/typo').expect(503, /"bd".*no check of this name/);
  expect((await operator.get('/actuator/health')).body.groups).toEqual(['liveness', 'readiness', 'rest', 'typo']);
});

test('disk space is checked against its threshold, unless it is turned off', async () => {
  const disk = async (diskspace: object) =>
    (await serve({ config: { 'management.health': { diskspace } } })).operator.get('/actuator/health/diskSpace');
  const { details } = (await disk({ threshold: 1 })).body;
  expect(details.free).toSatisfy((free: number) => free > 0 && free <= details.total);
  expect([(await disk({ threshold: details.total + 1 })).status, (await disk({ enabled: false })).status]).toEqual([
    503, 404,
  ]);
});

test('an event loop that is late again and again is down', async () => {
  const { operator } = await serve({ config: { 'management.health.eventloop.threshold': 5 } });
  const hog = setInterval(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 40), 1);
  onTestFinished(() => clearInterval(hog));
  await expect
    .poll(async () => (await operator.get('/actuator/health/eventLoop')).status, { timeout: 15_000 })
    .toBe(503);
});
