import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { get } from 'node:http';
import express from 'express';
import { expect, test, vi } from 'vitest';
import { CpuGate, type Waiting } from '../../src/overload/cpu-gate.js';
import { criticalTest } from '../../src/overload/critical.js';
import { Overload } from '../../src/overload/overload.js';
import { PileUps } from '../../src/overload/pile-ups.js';
import { write } from '../support/folder.js';
import { manage, serve } from '../support/service.js';

const ON = { 'management.overload': { enabled: true, critical: ['POST /checkout'] } };

async function overloaded(config: object) {
  vi.spyOn(PileUps.prototype, 'admits').mockReturnValue(false);
  const parse = vi.fn(express.json());
  const service = await serve({ config }, (app, { middleware }) =>
    app.use(middleware, parse, (_: any, response: any) => response.json('served')),
  );
  return { ...service, parse };
}

test('a shed request gets 503 before its body is parsed, and only the start and the end are logged', async () => {
  const { stranger, parse, logged, management } = await overloaded(ON);
  const ending = vi.spyOn(Overload.prototype, 'close').mockReturnValue();
  for (let n = 0; n < 3; n++) {
    const { body } = await stranger.post('/orders').send({ n }).expect(503).expect('retry-after', '1');
    expect(body.message).toContain('overloaded');
  }
  ending.mockRestore();
  await management.close();
  expect([parse.mock.calls, (await logged()).match(/(?<=steelcap.overload : ).*/g)]).toEqual([
    [],
    ['Shedding requests, because handlers are piling up on something slow', expect.stringContaining('after 3 shed')],
  ]);
});

test('endpoints, probes and critical routes are served, and health and metrics show the shedding', async () => {
  const { stranger, operator } = await overloaded(ON);
  // The episode must last through the requests below, however slow the machine.
  vi.spyOn(Overload.prototype, 'close').mockReturnValue();
  await stranger.get('/checkout').expect(503);
  await stranger.post('/checkout/pay').expect(200, '"served"');
  for (const probe of ['', '/liveness', '/readiness']) await stranger.get(`/actuator/health${probe}`).expect(200);
  expect((await operator.get('/actuator/health/overload')).body).toEqual({
    status: 'UP',
    details: { shedding: true, cause: 'pile-up', since: expect.any(String), shed: 1 },
  });
  const { text } = await operator.get('/actuator/prometheus');
  expect(text).toContain('overload_shedding 1');
  expect(text).toContain('overload_shed_total{cause="pile-up"} 1');
  expect(text).toMatch(/http_server_requests_seconds_count.*status="503".* 1/);
});

test('it is off by default, and a refresh turns it on', async () => {
  const { stranger, operator, root } = await overloaded({});
  await stranger.get('/orders').expect(200);
  await operator.get('/actuator/health/overload').expect(404);
  write(root, { 'application.properties': 'management.overload.enabled=true' });
  await operator.post('/actuator/refresh');
  await stranger.get('/orders').expect(503);
  await operator.get('/actuator/health/overload').expect(200);
});

test("a request that has waited keeps its body, its trace and the application's own context", async () => {
  vi.spyOn(CpuGate.prototype, 'wait');
  const { admits } = CpuGate.prototype;
  vi.spyOn(CpuGate.prototype, 'admits').mockImplementation(function (this: CpuGate, now) {
    // So late that the gate is sure to be watching, and will serve what waits.
    return admits.call(this, now + 1000) && false;
  });
  const own = new AsyncLocalStorage();
  const { stranger } = await serve({ config: ON }, (app, management) => {
    app.use((request: any, _: any, next: any) => own.run(request.url, next), management.middleware, express.json());
    app.post('/:n', ({ body }: any, response: any) =>
      response.json([body.n, own.getStore(), management.currentTrace()?.traceId]),
    );
  });
  const send = (n: number) =>
    stranger
      .post(`/${n}`)
      .set('traceparent', `00-${`${n}`.repeat(32)}-${'1'.repeat(16)}-01`)
      .send({ n });
  const answers = await Promise.all([1, 2].map(send));
  expect(answers.map(({ body }) => body)).toEqual([1, 2].map((n) => [n, `/${n}`, `${n}`.repeat(32)]));
  expect(CpuGate.prototype.wait).toHaveBeenCalledTimes(2);
});

test.each([
  ['/pay', 'POST /PAY/now', true],
  ['/pay', 'GET /payments', false],
  ['GET /healthz', 'HEAD /healthz', true],
  ['post /orders/:id/pay', 'POST /orders/7/pay', true],
  ['POST /orders/*/pay', 'GET /orders/7/pay', false],
  ['/v1.0/**', 'GET /v1x0/a', false],
  ['/v1.0/**', 'GET /v1.0/a/b', true],
])('the critical route %s and %s: %s', (route, request, expected) => {
  expect(criticalTest([route])(...(request.split(' ') as [string, string]))).toBe(expected);
});

test('a critical route that is no path stops start-up', () => {
  expect(() => manage({ config: { 'management.overload.critical': 'checkout' } })).toThrow('a path such as /checkout');
});

test('a caller that leaves while it waits is not served, and does not hold closing up', async () => {
  const waiting: Waiting[] = [];
  vi.spyOn(CpuGate.prototype, 'admits').mockReturnValue(false);
  vi.spyOn(CpuGate.prototype, 'wait').mockImplementation((request) => void waiting.push(request));
  const { url, app, server, management, logged } = await serve({ config: ON });
  const handler = vi.fn();
  app.get('/', handler);
  const request = get(url).on('error', () => {});
  const [, response] = await once(server, 'request');
  request.destroy();
  await once(response, 'close');
  waiting[0]!.run();
  await management.close();
  expect([handler.mock.calls, (await logged()).includes('took over')]).toEqual([[], false]);
});
