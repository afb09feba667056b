import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import compression from 'compression';
import express5 from 'express';
import express4 from 'express4';
import { describe, expect, test } from 'vitest';
import { EndpointError, Reply } from '../../index.js';
import { manage, serve } from '../support/service.js';

const V3 = 'application/vnd.spring-boot.actuator.v3+json';

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('%s', (_, express) => {
  const others = () => [compression({ threshold: 0 }), express.json(), express.urlencoded({ extended: false })];

  describe.each([
    ['before parsers', (ours: any) => [ours, others()]],
    ['after parsers', (ours: any) => [others(), ours]],
    ['after a raw parser', (ours: any) => [express.raw({ type: '*/*' }), ours]],
  ])('under a prefix, %s', (_, arrange) => {
    const start = () =>
      serve(
        {},
        (app, management) => {
          management.endpoint({ id: 'echo', routes: { 'POST /': ({ body }) => ({ body }) } });
          app.use('/shop', arrange(management.middleware));
          app.get('/shop/actuators', (_: any, response: any) => response.send('theirs'));
        },
        express,
      );

    test('the index has absolute links, and other paths stay with the application', async () => {
      const { operator, url } = await start();
      const { body } = await operator.get('/shop/actuator').accept('text/html').expect(200).expect('content-type', V3);
      expect(body._links.self).toEqual({ href: `${url}/shop/actuator`, templated: false });
      expect(body._links.loggers).toEqual({ href: `${url}/shop/actuator/loggers`, templated: false });
      expect(body._links['loggers-name']).toEqual({ href: `${url}/shop/actuator/loggers/{name}`, templated: true });
      await operator.get('/shop/actuators').expect('theirs');
    });

    test('bodies are read, and bad ones are refused as JSON', async () => {
      const { operator } = await start();
      const post = () => operator.post('/shop/actuator/echo');
      await post()
        .send({ a: 1 })
        .expect(200, { body: { a: 1 } });
      await post()
        .type(V3)
        .send('{"a":2}')
        .expect(200, { body: { a: 2 } });
      await post().expect(200, {});
      const empty = post().type('json');
      empty.write('');
      await empty.expect(200, {});
      await post()
        .type('json')
        .send('{"a":')
        .expect(400, { status: 400, error: 'Bad Request', message: 'The body is not valid JSON' });
      await post().type('form').send('{"a":1}').expect(415);
      await post()
        .send({ a: 'x'.repeat(65_536 - 8) })
        .expect(200);
      for (const size of [65_536 - 7, 200_000]) {
        await post()
          .send({ a: 'x'.repeat(size) })
          .expect(413)
          .expect('content-type', V3);
      }
      const chunked = post().type('json');
      chunked.write(`{"a":"${'x'.repeat(70_000)}"}`);
      await chunked.expect(413);
    });

    test('the log file is never compressed', async () => {
      const { operator, logged } = await start();
      const text = await logged();
      const { headers } = await operator.get('/shop/actuator/logfile').set('accept-encoding', 'gzip').expect(200, text);
      expect(headers['content-encoding']).toBeUndefined();
    });
  });
});

test('OPTIONS tells the truth, even with a catch-all handler behind it', async () => {
  const { operator } = await serve({}, (app, { middleware }) => app.use(middleware, (_: any, res: any) => res.end()));
  await operator.options('/actuator/loggers').expect(204).expect('allow', 'GET, HEAD, OPTIONS');
  await operator.options('/actuator/loggers/a').expect(204).expect('allow', 'GET, HEAD, POST, OPTIONS');
  await operator.options('/actuator/dump').expect(404);
  await operator.delete('/actuator/health').expect(405).expect('allow', 'GET, HEAD, OPTIONS');
});

test('HEAD has the headers of GET and no body', async () => {
  const { operator } = await serve();
  const [got, head] = [await operator.get('/actuator/info'), await operator.head('/actuator/info').expect(200)];
  expect(head.headers).toMatchObject({ 'content-type': V3, 'content-length': got.headers['content-length'] });
  expect(head.text).toBeUndefined();
});

test('links follow a trusted proxy, or the public URL', async () => {
  const { app, operator, url } = await serve();
  const self = async () =>
    (await operator.get('/actuator').set({ 'x-forwarded-host': 'shop.test:8443', 'x-forwarded-proto': 'https' })).body
      ._links.self.href;
  expect(await self()).toBe(`${url}/actuator`);
  app.set('trust proxy', true);
  expect(await self()).toBe('https://shop.test:8443/actuator');

  const published = await serve({
    config: { 'spring.boot.admin.client.instance.service-base-url': 'https://shop.test/a/' },
  });
  expect((await published.operator.get('/actuator')).body._links.self.href).toBe('https://shop.test/a/actuator');
});

describe("a user's endpoint", () => {
  test('gets parameters, the query and the caller, and may return anything', async () => {
    const { management, operator, stranger } = await serve();
    management.endpoint({
      id: 'things',
      routes: {
        'GET /': () => 'text',
        'GET /csv': () => new Reply(201, Readable.from(['a,b']), { 'content-type': 'text/csv' }),
        'GET /:kind/*rest': ({ params, query, caller }) => ({ ...params, q: query.get('q'), caller }),
        'GET /web': () => new Reply(200, new Response('relayed').body),
        'GET /gone': () => new Reply(200, createReadStream('no such file')),
        'DELETE /:kind': async () => {},
      },
    });
    await operator.get('/actuator/things/').expect(200, '"text"');
    await operator.get('/actuator/things/csv').expect(201, 'a,b').expect('content-type', 'text/csv');
    await operator
      .get('/actuator/things/a%20b/c/d?q=1')
      .expect({ kind: 'a b', rest: 'c/d', q: '1', caller: { name: 'token' } });
    await operator.get('/actuator/things/web').expect(200, 'relayed');
    await operator.get('/actuator/things/gone').expect(500);
    await operator.get('/actuator/things/%zz/c').expect(400);
    await operator.delete('/actuator/things/a').expect(204);
    await stranger.get('/actuator/things').expect(401);
  });

  test("shows an EndpointError's message, and keeps any other's for the log", async () => {
    const { management, operator, logged } = await serve();
    const throwing = (error: Error) => () => Promise.reject(error);
    const routes = {
      'GET /a': throwing(new EndpointError(409, 'Busy')),
      'GET /b': throwing(new Error('inner detail')),
    };
    management.endpoint({ id: 'x', routes });
    await operator.get('/actuator/x/a').expect(409, { status: 409, error: 'Conflict', message: 'Busy' });
    expect((await operator.get('/actuator/x/b').expect(500)).text).not.toMatch(/inner detail|\.ts/);
    expect(await logged()).toContain('inner detail');
  });

  test('that is wrongly defined is refused at once', () => {
    const { management } = manage();
    const routes = { 'GET /': () => 1 };
    expect(() => management.endpoint({ id: 'a/b', routes })).toThrow(/expected an id/);
    expect(() => management.endpoint({ id: 'Health', routes })).toThrow(/already exists/);
    expect(() => management.endpoint({ id: 'a', routes: {} })).toThrow(/needs routes/);
    expect(() => management.endpoint({ id: 'a', routes: { get: () => 1 } as any })).toThrow(/a method and a path/);
  });
});
