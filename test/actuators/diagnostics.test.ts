import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import express5 from 'express';
import express4 from 'express4';
import { expect, onTestFinished, test } from 'vitest';
import { run } from '../support/script.js';
import { serve } from '../support/service.js';

test.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('mappings has the full paths of nested routers on %s', async (_, express: any) => {
  const list = () => {};
  const build = (app: any, { middleware }: any) => {
    const orders = express.Router().get('/', list).post('/:id/pay', express.json(), list);
    app
      .use('/m', middleware)
      .all('/any', list)
      .get(['/p', '/q'], () => {});
    app
      .use('/users/:user', express.Router().use(['/orders', '/v:n/a-b.c'], orders))
      .use(express.Router().put('/top', list));
  };
  const { body } = await (await serve({}, build, express)).operator.get('/m/actuator/mappings');
  const { express: own, actuator } = body.contexts.shop.mappings.dispatcherServlets;
  expect(own.map(({ predicate, handler }: any) => `${predicate} → ${handler}`)).toEqual([
    '/any → list',
    'GET /p, /q → anonymous',
    'GET /users/:user/orders, /users/:user/v:n/a-b.c → list',
    'POST /users/:user/orders/:id/pay, /users/:user/v:n/a-b.c/:id/pay → jsonParser, list',
    'PUT /top → list',
  ]);
  expect(actuator).toContainEqual(expect.objectContaining({ predicate: 'POST /m/actuator/loggers/{name}' }));
});

test('httpexchanges keeps the last 100, newest first, with no credential or query value', async () => {
  const { app, url, stranger, operator } = await serve();
  app.get('/:n', (_: any, response: any) => response.cookie('session', 'hunter2').json({}));
  for (let n = 0; n < 100; n++) await fetch(`${url}/${n}`);
  await stranger
    .get('/last?q=hunter2&hunter2')
    .set({ authorization: 'Bearer hunter2', cookie: 'a=hunter2', 'x-own': 'hunter2' });
  const { body, text } = await operator.get('/actuator/httpexchanges');
  expect(text).not.toContain('hunter2');
  expect([body.exchanges.length, body.exchanges[99].request.uri]).toEqual([100, `${url}/1`]);
  expect(body.exchanges[0]).toMatchObject({
    request: { method: 'GET', uri: `${url}/last?q=******&******` },
    response: { status: 200, headers: { 'content-length': ['2'] } },
    timeTaken: expect.stringMatching(/^PT\d+\.\d{6}S$/),
  });
});

test('auditevents has writes and refusals, and strangers cannot push the writes out', async () => {
  const { operator, stranger, url } = await serve();
  const events = async (query = {}) =>
    (await operator.get('/actuator/auditevents').query(query).expect(200)).body.events;
  await operator.post('/actuator/loggers/a?x=1').send({});
  await operator.post('/actuator/loggers/a').set('origin', 'http://other.test');
  await stranger.get('/actuator/env').auth('hunter2', 'wrong');
  const [write, ...refusals] = await events({ type: '', principal: '' });
  expect(write).toMatchObject({
    type: 'MANAGEMENT_WRITE',
    principal: 'token',
    data: { path: '/actuator/loggers/a', status: 204, details: { remoteAddress: '127.0.0.1' } },
  });
  expect(refusals).toMatchObject([
    { type: 'AUTHORIZATION_FAILURE' },
    { type: 'AUTHENTICATION_FAILURE', principal: 'anonymous' },
  ]);
  expect(await events({ after: write.timestamp, principal: 'token' })).toEqual([refusals[0]]);

  for (let n = 0; n < 510; n++) await (await fetch(`${url}/actuator/env`)).text();
  expect([(await events()).length, await events({ type: 'MANAGEMENT_WRITE' })]).toEqual([501, [write]]);
  await operator.get('/actuator/auditevents?after=soon').expect(400);
});

test('caches are listed, and cleared one by one or all at once', async () => {
  const { management, operator } = await serve();
  const [a, b] = ['a', 'b'].map((name) => management.cache(name, new Map([[1, 1]])));
  await operator
    .get('/actuator/caches')
    .expect({ cacheManagers: { application: { caches: { a: { target: 'Map' }, b: { target: 'Map' } } } } });
  await operator.delete('/actuator/caches/a?cacheManager=application').expect(204);
  expect([a!.size, b!.size]).toEqual([0, 1]);
  await operator.delete('/actuator/caches').expect(204);
  await operator.delete('/actuator/caches/nope').expect(404);
  expect(b!.size).toBe(0);
});

test('sbom lists what is installed for production, with circles cut, or serves a given file', async () => {
  const manifest = (name: string, version: string, dependencies = {}, more = {}) =>
    JSON.stringify({ name, version, dependencies, ...more });
  const files = {
    'package.json': manifest('shop', '1.0.0', { a: '*', '@s/b': '*', absent: '*' }, { devDependencies: { tool: '*' } }),
    'node_modules/a/package.json': manifest('a', '1.0.0', { '@s/b': '*' }, { license: 'MIT' }),
    'node_modules/a/node_modules/@s/b/package.json': manifest('@s/b', '2.0.0', { a: '*' }),
    'node_modules/@s/b/package.json': manifest('@s/b', '1.0.0'),
    'node_modules/tool/package.json': manifest('tool', '1.0.0'),
    'own.json': '{"own":true}',
  };
  const sbom = async (config = {}) =>
    (await (await serve({ files, config })).operator.get('/actuator/sbom/application')).body;
  const { components, dependencies } = await sbom();
  expect(components).toMatchObject([
    { name: 'a', licenses: [{ license: { name: 'MIT' } }] },
    { group: '@s', name: 'b', version: '2.0.0' },
    { version: '1.0.0' },
  ]);
  expect(dependencies.map(({ dependsOn }: any) => dependsOn)).toEqual([
    ['pkg:npm/a@1.0.0', 'pkg:npm/@s/b@1.0.0'],
    ['pkg:npm/@s/b@2.0.0'],
    [],
    [],
  ]);
  expect(await sbom({ 'management.endpoint.sbom.application.location': 'own.json' })).toEqual({ own: true });
});

test('threaddump has this thread, its workers and the active resources', async () => {
  const { operator } = await serve();
  const worker = new Worker('setInterval(() => {}, 1000)', { eval: true });
  onTestFinished(async () => void (await worker.terminate()));
  await once(worker, 'online');
  const { body } = await operator.get('/actuator/threaddump');
  expect(body).toMatchObject({
    threads: [{ threadId: 0, threadName: 'main' }, { threadId: worker.threadId }],
    activeResources: { TCPServerWrap: 1 },
  });
  await operator
    .get('/actuator/threaddump')
    .accept('text/plain')
    .expect(/^"main" #0 [\s\S]*TCPServerWrap: 1/);
  await worker.terminate();
  expect((await operator.get('/actuator/threaddump')).body.threads).toHaveLength(1);
});

test('a CPU profile shows the code that ran, one at a time, and stops when its caller leaves', async () => {
  const { operator, url } = await serve({ config: { 'management.security.enabled': false } });
  const hog = setInterval(function burnCycles() {
    for (const end = performance.now() + 20; performance.now() < end; );
  }, 1);
  onTestFinished(() => clearInterval(hog));
  const response = await fetch(`${url}/actuator/cpuprofile?seconds=0.5`);
  expect(response.headers.get('content-disposition')).toMatch(/^attachment; filename=".*\.cpuprofile"$/);
  const { nodes, samples, timeDeltas }: any = await response.json();
  expect([nodes.some(({ callFrame }: any) => callFrame.functionName === 'burnCycles'), samples.length]).toEqual([
    true,
    timeDeltas.length,
  ]);
  clearInterval(hog);

  const controller = new AbortController();
  await fetch(`${url}/actuator/cpuprofile?seconds=60`, controller);
  await operator.get('/actuator/cpuprofile?seconds=1').expect(429);
  controller.abort();
  await expect.poll(async () => (await operator.head('/actuator/cpuprofile')).status, { timeout: 10_000 }).toBe(200);
  for (const seconds of [61, 0, 'x']) await operator.get('/actuator/cpuprofile').query({ seconds }).expect(400);
});

test('heapdump gives a heap snapshot, and shutdown answers before the process ends', async () => {
  const { code, stdout } = await run(`
    import { once } from 'node:events';
    import express from 'express';
    import { createManagement } from 'steelcap';
    const management = createManagement({ config: { management: { 'endpoints.web.exposure.include': 'heapdump,shutdown', 'security.enabled': false } } });
    const server = management.attach(express().use(management.middleware).listen(0, '127.0.0.1'));
    await once(server, 'listening');
    setInterval(() => {}, 1000);
    const url = 'http://127.0.0.1:' + server.address().port + '/actuator/';
    console.log('nodes', (await (await fetch(url + 'heapdump')).json()).snapshot.node_count);
    const answer = fetch(url + 'shutdown', { method: 'POST' }).then((response) => response.text());
    management.onClose(async () => console.log(await answer));`);
  expect([code, stdout]).toEqual([0, expect.stringMatching(/nodes \d{5,}\n.*Shutting down/)]);
});
