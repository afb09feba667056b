import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BINS, binOf, percentileOf } from '../../src/history/latencies.js';
import { Recorder } from '../../src/history/recorder.js';
import { FakeClock } from '../support/clock.js';
import { write } from '../support/folder.js';
import { numbers } from '../support/logs.js';
import { fail, obey } from '../support/resilience.js';
import { serve } from '../support/service.js';

function recording() {
  const clock = new FakeClock();
  const recorder = new Recorder(clock, { delays: { p50: 0, p90: 0, p99: 7, max: 0 } }, () => 'id', undefined);
  recorder.start();
  return {
    clock,
    recorder,
    record: recorder.requests.record.bind(recorder.requests),
    read: (since = 0) => recorder.history!.read(since),
  };
}

test('each interval has its rates and percentiles, and routes come worst first', async () => {
  const { clock, record, read } = recording();
  for (const n of numbers(100)) record('GET', '/quick', 200, n / 10);
  for (const status of [200, 404, 500, 503]) record('POST', '/failing', status, 5);
  for (const _ of numbers(4)) record('GET', '/slow', 200, 1000);
  await clock.advance(4000);

  const { vitals, routes } = read();
  expect(vitals).toMatchObject([
    { requests: 54, errors: 1, p50Ms: expect.closeTo(5, 0), p99Ms: expect.closeTo(1000, -2), loopDelayMs: 7 },
    { requests: 0, errors: 0, p50Ms: Number.NaN },
  ]);
  expect(routes).toMatchObject([
    { route: 'POST /failing', perSecond: 1, errors: 2, failures: [{ status: 500, traceId: 'id' }, { status: 503 }] },
    { route: 'GET /slow' },
    { route: 'GET /quick', requests: 100 },
  ]);
  expect(read(vitals[0]!.date).vitals).toEqual([vitals[1]]);
});

test('after an hour the oldest figures, marks and routes are gone', async () => {
  const { clock, recorder, record, read } = recording();
  record('GET', '/early', 200, 1);
  recorder.mark('reload', 'early');
  await clock.advance(1_800_000);
  record('GET', '/late', 200, 1);
  expect([read().vitals.length, read().marks.length]).toEqual([900, 1]);
  await clock.advance(1_900_000);
  const { vitals, marks, routes } = read();
  expect([vitals.length, marks, routes.map(({ route }) => route)]).toEqual([1800, [], ['GET /late']]);
  expect(routes[0]!.perSecond).toBe(1 / 2800);
});

test('past 200 routes the rest are one, and 3 failures and 200 marks are kept', async () => {
  const { clock, recorder, record, read } = recording();
  for (const round of [0, 1]) {
    for (const n of numbers(300)) for (const _ of numbers(5)) record('GET', `/${round}/${n}`, 500, 1);
    for (const n of numbers(300)) recorder.mark('level', `${n}`.padEnd(500));
    await clock.advance(2000);
  }
  const { routes, marks } = read();
  expect([routes.length, routes.find(({ route }) => route === 'OTHER')?.requests, routes[0]!.failures.length]).toEqual([
    201, 2000, 3,
  ]);
  expect([marks.length, marks[0]!.text.length]).toEqual([200, 160]);
});

test('a percentile is within 19% of the true one', () => {
  const durations = fc.array(fc.double({ min: 0.13, max: 60_000, noNaN: true }), { minLength: 1 });
  const property = fc.property(durations, fc.constantFrom(50, 99), (all, percent) => {
    const bins = Array(BINS).fill(0);
    for (const each of all) bins[binOf(each)]++;
    const exact = all.sort((a, b) => a - b)[Math.ceil((all.length * percent) / 100) - 1]!;
    expect(Math.abs(Math.log2(percentileOf(bins, percent) / exact))).toBeLessThan(0.2501);
  });
  fc.assert(property, { seed: 1 });
});

test('the console serves it, with marks, and not to strangers even where its page is open', async () => {
  const config = { 'management.endpoints.console.requiredPermissions': 'none' };
  const { app, management, operator, stranger, root } = await serve({ config });
  app.get('/users/:id', (_: any, response: any) => response.status(500).json(management.currentTrace()));
  const { traceId } = (await stranger.get('/users/secret')).body;
  await operator.post('/actuator/loggers/shop').send({ configuredLevel: 'DEBUG' });
  await fail(management.command('pay', obey), 20);
  write(root, { 'application.yml': 'a: 1' });
  await operator.post('/actuator/refresh');

  const read = async () => (await operator.get('/actuator/console/history')).body;
  await expect
    .poll(async () => (await read()).marks.map(({ text }: any) => text), { timeout: 15_000 })
    .toEqual(['shop logs at DEBUG', 'pay is OPEN: 20 of the last 20 calls failed', 'The settings were reloaded']);
  expect((await read()).routes).toMatchObject([{ route: 'GET /users/:id', failures: [{ traceId }] }]);
  await stranger.get('/actuator/console/history').expect(401);
  await operator.get('/actuator/console/history?since=x').expect(400);
});
