import { once } from 'node:events';
import { connect, createServer } from 'node:http2';
import express from 'express';
import express416 from 'express416';
import http2Express from 'http2-express';
import { expect, onTestFinished, test, vi } from 'vitest';
import { adoptNest } from '../../entries/nest.js';
import { manage, serve, TOKEN } from '../support/service.js';

const NOT_PLAIN = /^(self|hystrix.stream|cpuprofile|refresh|debugtoken)$/;

test('on Express 4.16 every endpoint answers, and routes are named', async () => {
  const build = (app: any, management: any) => {
    app.use(management.middleware);
    app.use(
      '/users/:user',
      express416.Router().get('/orders', (_: any, response: any) => response.end()),
    );
  };
  const { operator, url } = await serve({}, build, express416);
  await operator.get('/users/1/orders').expect(200);
  for (const [id, { href, templated }] of Object.entries<any>((await operator.get('/actuator')).body._links)) {
    if (!templated && !NOT_PLAIN.test(id)) await operator.get(href.slice(url.length)).expect(200);
  }
  await operator.get('/actuator/prometheus').expect(/uri="\/users\/:user\/orders"/);
});

test("over HTTP/2's compatibility API every endpoint answers, a body is read, and closing ends the session", async () => {
  const config = { 'management.endpoints.web.exposure.include': '*', 'management.security.token': TOKEN };
  const { management, logged } = manage({ config });
  const app = http2Express(express);
  app.use(management.middleware);
  app.get('/a', (_: any, response: any) => response.end(void management.logger('shop').debug('heard')));
  management.attach(createServer(app).listen(0, '127.0.0.1'));
  const { serviceUrl = '' } = await management.addresses();
  const session = connect(serviceUrl);
  onTestFinished(() => session.destroy());
  const call = async (path: string, headers = {}, body?: string) => {
    const stream = session.request({ ':path': path, authorization: `Bearer ${TOKEN}`, ...headers }).end(body);
    const [{ ':status': status }] = await once(stream, 'response');
    return { status, text: (await stream.toArray()).join('') };
  };

  const post = { ':method': 'POST', 'content-type': 'application/json' };
  expect((await call('/actuator/loggers/shop', post, '{"configuredLevel":"DEBUG"}')).status).toBe(204);
  expect((await call('/actuator/refresh', { ':method': 'POST' })).status).toBe(200);
  await call('/a');
  for (const [id, { href, templated }] of Object.entries<any>(JSON.parse((await call('/actuator')).text)._links)) {
    if (!templated && !NOT_PLAIN.test(id))
      expect([id, (await call(href.slice(serviceUrl.length))).status]).toEqual([id, 200]);
  }
  expect((await call('/actuator/logfile', { range: 'bytes=0-' })).text).toMatch(/shop : \[shop,\w{32},.* heard/);
  expect((await call('/actuator/httpexchanges')).text).toContain(`"uri":"${serviceUrl}/a"`);
  await Promise.all([once(session, 'close'), management.close()]);
  expect(await logged()).not.toMatch(/WARN|ERROR/);
});

test('another framework gets an error that says so', () => {
  const { management } = manage();
  expect(() => (management.middleware[0] as any)({ url: '/', headers: {} }, {}, () => {})).toThrow(
    /only in an Express 4 or 5/,
  );
  expect(() => adoptNest(management, { getHttpAdapter: () => ({ getType: () => 'fastify' }) } as any)).toThrow(
    /runs on fastify/,
  );
  expect(() => adoptNest(management, express() as any)).toThrow(/NestFactory.create/);
});

test('the refusal to start without a guard gives the line that a test needs, and that line works', () => {
  const options = {
    config: { 'management.endpoints.web.exposure.include': '*', 'management.security.token': undefined },
  };
  expect(() => manage(options)).toThrow("process.env.MANAGEMENT_SECURITY_TOKEN = 'test'");
  vi.stubEnv('MANAGEMENT_SECURITY_TOKEN', 'test');
  expect(manage(options).management.settings.get('management.security.token')).toBe('test');
});

test.each([
  [{ 'x-forwarded-prefix': '/edge/, /shop', 'x-forwarded-host': 'a.test' }, 'http://a.test/edge/shop'],
  [
    { 'x-forwarded-host': 'a.test:81', 'x-forwarded-port': '8443', 'x-forwarded-proto': 'https' },
    'https://a.test:8443',
  ],
  [{ 'x-forwarded-port': '443', 'x-forwarded-proto': 'https' }, 'https://own.test'],
  [{ forwarded: 'for=192.0.2.1;Proto=https;host="b.test:444", host=inner' }, 'https://b.test:444'],
  [{ 'x-forwarded-prefix': '/"><b>', 'x-forwarded-port': 'x' }, 'http://own.test:3000'],
])("the index's links follow %j from a trusted proxy, and from no other", async (headers, base) => {
  const { operator, app } = await serve();
  const self = async () =>
    (await operator.get('/actuator').set({ ...headers, host: 'own.test:3000' })).body._links.self.href;
  expect(await self()).toBe('http://own.test:3000/actuator');
  app.set('trust proxy', true);
  expect(await self()).toBe(`${base}/actuator`);
});

test('HEAD ignores a Range', async () => {
  const { operator, logged } = await serve();
  const size = String(Buffer.byteLength(await logged()));
  await operator.head('/actuator/logfile').set('range', 'bytes=0-1').expect(200).expect('content-length', size);
});
