import { get } from 'node:http';
import { propagation, trace } from '@opentelemetry/api';
import express5 from 'express';
import express4 from 'express4';
import { describe, expect, test, vi } from 'vitest';
import { run } from '../support/script.js';
import { peer, serve } from '../support/service.js';

const TRACE = '0af7651916cd43dd8448eb211c80319c';
const PARENT = 'b7ad6b7169203331';
const W3C = { traceparent: `00-${TRACE}-${PARENT}-01` };

/** A service whose `/call` logs and then calls a downstream peer both ways. It exports to a stand-in for Zipkin. */
async function start(config = {}, build = (_app: any, _management: any): unknown => 0, express: any = express5) {
  const [zipkin, downstream] = [await peer(), await peer()];
  const service = await serve(
    { config: { 'management.zipkin.tracing.endpoint': `${zipkin.url}/api/v2/spans`, ...config } },
    (app, management) => {
      app.use(management.middleware);
      app.get('/call', async (request: any, response: any) => {
        management.logger('shop').info('calling');
        const target = `${downstream.url}${request.query.path ?? '/x?token=hunter2'}`;
        await (await fetch(target, { headers: request.query.forward ? W3C : {} })).text();
        await new Promise((resolve) => get(target, (answer) => answer.resume().on('end', resolve)));
        response.json(propagation.getActiveBaggage()?.getEntry('tenant') ?? {});
      });
      build(app, management);
    },
    express,
  );
  const spans = async () => {
    await service.management.close();
    return zipkin.requests.flatMap(({ body }) => JSON.parse(body));
  };
  const prefix = async (message: string) =>
    new RegExp(`\\[(\\S+)\\] ${message}`).exec(await service.logged())?.[1]?.split(',');
  return { ...service, zipkin, spans, prefix, sent: () => downstream.requests.map(({ headers }) => headers) };
}

describe('log lines', () => {
  test('in a new trace have 16 zeros for the parent, and outside any have no prefix', async () => {
    const { stranger, prefix, management, logged, spans } = await start();
    await stranger.get('/call');
    management.logger('shop').info('outside');
    const server = (await spans()).find(({ kind }) => kind === 'SERVER');
    expect(await prefix('calling')).toEqual(['shop', server.traceId, server.id, '0000000000000000', 'true']);
    expect(await logged()).toContain('shop : outside');
  });

  test.each([
    ['W3C', W3C, 'true'],
    ['W3C, not sampled', { traceparent: `00-${TRACE}-${PARENT}-00` }, 'false'],
    ['B3', { b3: `${TRACE}-${PARENT}-1` }, 'true'],
    ['B3 that leaves sampling to us', { b3: `${TRACE}-${PARENT}` }, 'true'],
    ['B3 multi that leaves sampling to us', { 'x-b3-traceid': TRACE, 'x-b3-spanid': PARENT }, 'true'],
    ['B3 multi', { 'x-b3-traceid': TRACE, 'x-b3-spanid': PARENT, 'x-b3-sampled': '1' }, 'true'],
  ])("continue a caller's trace: %s", async (_, headers, sampled) => {
    const { stranger, prefix } = await start();
    await stranger.get('/call').set(headers);
    expect(await prefix('calling')).toEqual(['shop', TRACE, expect.not.stringMatching(PARENT), PARENT, sampled]);
  });

  test('in JSON get fields instead', async () => {
    const { stranger, logged } = await start({ 'logging.format': 'json' });
    await stranger.get('/call').set(W3C);
    const line = JSON.parse((await logged()).split('\n').find((each) => each.includes('calling'))!);
    expect(line).toMatchObject({
      message: 'calling',
      app: 'shop',
      traceId: TRACE,
      parentSpanId: PARENT,
      sampled: true,
    });
  });

  test.each([1, 5_000_000])('of an access log keep their trace after an answer of %i bytes', async (size) => {
    const { stranger, prefix } = await start({}, (app, management) =>
      app.get('/sized', (_: any, response: any) =>
        response.on('finish', () => management.logger('shop').info('sent')).end('x'.repeat(size)),
      ),
    );
    await stranger.get('/sized').set(W3C);
    await expect.poll(async () => (await prefix('sent'))?.[1]).toBe(TRACE);
  });

  test('keep their trace through a body that arrives late and is read by hand', async () => {
    let arrived = () => {};
    const { stranger, prefix } = await start({}, (app, management) =>
      app.post('/raw', (request: any, response: any) => {
        request.resume().on('end', () => response.end(management.logger('shop').info('read')));
        arrived();
      }),
    );
    const request = stranger.post('/raw').set(W3C);
    await new Promise<void>((resolve) => {
      arrived = resolve;
      request.write('first');
    });
    await request;
    expect((await prefix('read'))?.[1]).toBe(TRACE);
  });
});

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('server spans on %s', (_, express) => {
  test('are named by route template, through routers, sub-applications and errors', async () => {
    const build = (app: any) => {
      const orders = express.Router();
      orders.get('/orders/:id', (_: any, response: any) => response.end());
      orders.get('/', () => {
        throw new Error('broken');
      });
      app.use('/users/:user', orders);
      app.use('/v:version', express.Router().use('/mine', orders));
      app.use('/sub', express().use('/in', orders));
      app.use((_error: any, _: any, response: any, _next: any) => response.sendStatus(500));
    };
    const { stranger, spans } = await start({}, build, express);
    for (const path of ['/users/users/orders/1', '/users/a%20b', '/v2/mine/orders/2', '/sub/in/orders/3', '/nowhere']) {
      await stranger.get(path);
    }
    expect((await spans()).map(({ name, tags }) => [name, tags['otel.status_code']])).toEqual([
      ['GET /users/:user/orders/:id', undefined],
      ['GET /users/:user', 'ERROR'],
      ['GET /v:version/mine/orders/:id', undefined],
      ['GET /sub/in/orders/:id', undefined],
      ['GET', undefined],
    ]);
  });

  test("never have a caller's id or spelling in a router's prefix", async () => {
    const build = (app: any) => {
      const router = express.Router().get('/x', (_: any, response: any) => response.end());
      app
        .use(/^\/u\/\d+/, router)
        .use(/^\/v\/(\d+)\/\d+/, router)
        .use('/api', router);
    };
    const { stranger, spans } = await start({}, build, express);
    for (const path of ['/u/1', '/u/2', '/v/1/2', '/v/3/4', '/API', '/aPi'])
      await stranger.get(`${path}/x`).expect(200);
    expect([...new Set((await spans()).map(({ name }) => name))]).toEqual([
      expect.any(String),
      expect.any(String),
      'GET /api/x',
    ]);
  });
});

describe('outgoing calls', () => {
  test('by fetch and node:http are child spans that carry the trace and baggage on', async () => {
    const { stranger, spans, sent } = await start();
    await stranger
      .get('/call?forward=1')
      .set({ ...W3C, baggage: 'tenant=acme' })
      .expect({ value: 'acme' });
    const all = await spans();
    const clients = all.filter(({ kind }) => kind === 'CLIENT');
    const server = all.find(({ kind }) => kind === 'SERVER');
    expect(clients.map(({ parentId }) => parentId)).toEqual([server.id, server.id]);
    expect(sent()).toMatchObject(
      clients.map(({ id }) => ({ traceparent: `00-${TRACE}-${id}-01`, baggage: 'tenant=acme' })),
    );
    expect(JSON.stringify(all)).not.toContain('hunter2');
  });

  test.each([
    [{ 'management.tracing.propagation.produce': 'B3' }, 'b3'],
    [{ 'management.tracing.propagation.type': 'b3_multi' }, 'x-b3-traceid'],
    [{ 'otel.propagators': 'b3multi,baggage' }, 'x-b3-traceid'],
  ])('with %j send %s', async (config, header) => {
    const { stranger, sent } = await start(config);
    await stranger.get('/call').set({ b3: `${TRACE}-${PARENT}-1` });
    expect(sent().map((headers) => [headers[header].slice(0, 32), headers.traceparent])).toEqual(
      Array(2).fill([TRACE, undefined]),
    );
  });

  test('that fail end their spans as errors', async () => {
    const gone = await peer();
    await gone.stop();
    const { stranger, spans } = await start({}, (app) =>
      app.get('/fail', async (_: any, response: any) => {
        await fetch(gone.url).catch(() => {});
        get(gone.url).on('error', () => response.end());
      }),
    );
    await stranger.get('/fail');
    const clients = (await spans()).filter(({ kind }) => kind === 'CLIENT');
    expect(clients.map(({ tags }) => tags['error.type'])).toEqual(['ECONNREFUSED', 'ECONNREFUSED']);
  });
});

test('spans have what the conventions for HTTP require', async () => {
  const failing = await peer((_, response) => response.writeHead(503).end());
  const { stranger, spans } = await start({}, (app) =>
    app.get('/fail', async (_: any, response: any) =>
      response.status(500).end(await (await fetch(failing.url)).text()),
    ),
  );
  await stranger.get('/fail').set('host', 'shop.test:81');
  expect(Object.fromEntries((await spans()).map(({ kind, tags }) => [kind, tags]))).toMatchObject({
    SERVER: { 'url.scheme': 'http', 'server.address': 'shop.test', 'server.port': '81', 'error.type': '500' },
    CLIENT: { 'server.address': '127.0.0.1', 'server.port': String(failing.port), 'error.type': '503' },
  });
});

test('with no exporter, commands and own spans still nest, in log lines and in what is sent', async () => {
  const { stranger, prefix, sent } = await start(
    { 'management.zipkin.tracing.endpoint': undefined },
    (app, management) => {
      const log = management.logger('shop');
      const query = () => trace.getTracer('shop').startActiveSpan('query', () => log.info('query'));
      const price = management.command('price', () => [query(), log.info('command')]);
      app.get('/price', async (_: any, response: any) => response.json([await price(), log.info('request')]));
    },
  );
  for (const path of ['/price', '/call']) await stranger.get(path).set({ ...W3C, tracestate: 'a=1' });
  const lines = [await prefix('request'), await prefix('command'), await prefix('query')];
  expect(lines.map((ids) => [ids![1], ids![3]])).toEqual([PARENT, lines[0]![2], lines[1]![2]].map((id) => [TRACE, id]));
  expect(sent()).toMatchObject(
    Array(2).fill({ traceparent: expect.stringMatching(`^00-${TRACE}-(?!${PARENT}).*-01$`), tracestate: 'a=1' }),
  );
});

test('ignored paths get no span and no headers', async () => {
  const { stranger, spans, sent } = await start();
  for (const path of ['/actuator/health', '/logo.png', '/favicon.ico', '/data.json']) await stranger.get(path);
  await stranger.get('/call?path=/api/v2/spans');
  expect((await spans()).map(({ tags }) => tags['url.path'])).toEqual(['/data.json', '/call']);
  expect(sent().map(({ traceparent }) => traceparent)).toEqual([undefined, undefined]);
});

test.each([
  [{ 'management.tracing.sampling.probability': 0 }, {}, 'false'],
  [{ 'management.tracing.sampling.probability': 0 }, W3C, 'true'],
  [{ 'otel.traces.sampler': 'always_off' }, W3C, 'false'],
  [{ 'otel.traces.sampler': 'parentbased_traceidratio', 'otel.traces.sampler.arg': 0 }, {}, 'false'],
  [{ 'otel.traces.sampler': 'always_on' }, { traceparent: `00-${TRACE}-${PARENT}-00` }, 'true'],
  [{}, { b3: '0' }, 'false'],
  ...[{ 'x-b3-sampled': '1' }, { 'x-b3-flags': '1' }, { b3: '1' }, { b3: 'd' }].map(
    (headers) => [{ 'management.tracing.sampling.probability': 0 }, headers, 'true'] as const,
  ),
  [{ 'management.tracing.sampling.probability': 0 }, { b3: `${TRACE}-${PARENT}` }, 'false'],
  [{ 'management.tracing.enabled': false }, W3C, undefined],
])('sampling with %j and %j: %s', async (config, headers, sampled) => {
  const { stranger, prefix, spans } = await start(config);
  await stranger.get('/call').set(headers);
  expect((await prefix('calling'))?.[4]).toBe(sampled);
  expect((await spans()).length).toBe(sampled === 'true' ? 3 : 0);

  const unexported = await start({ ...config, 'management.zipkin.tracing.endpoint': undefined });
  await unexported.stranger.get('/call').set(headers);
  expect((await unexported.prefix('calling'))?.[4]).toBe(sampled);
});

test("commands and the application's own spans nest inside the request, and a command outside one has none", async () => {
  const { stranger, spans, management } = await start({}, (app, management) => {
    const work = () => trace.getTracer('shop').startActiveSpan('query', (span) => Promise.reject(span.end()));
    const price = management.command('price', work, { fallback: (() => 1) as any });
    app.get('/price', async (_: any, response: any) => response.json(await price()));
  });
  await stranger.get('/price').expect('1');
  await management.command('job', () => 1)();
  const [query, price, server, ...rest] = await spans();
  expect([query.parentId, price.parentId, rest]).toEqual([price.id, server.id, []]);
  expect(price).toMatchObject({ name: 'price', tags: { 'command.outcome': 'failure', 'command.fallback': 'success' } });
});

test('OTLP is sent when OTEL_EXPORTER_OTLP_ENDPOINT is set', async () => {
  const collector = await peer();
  vi.stubEnv('OTEL_EXPORTER_OTLP_ENDPOINT', collector.url);
  vi.stubEnv('OTEL_EXPORTER_OTLP_PROTOCOL', 'http/json');
  const { stranger, spans } = await start();
  await stranger.get('/call').set(W3C);
  await spans();
  expect(collector.requests).toMatchObject([{ url: '/v1/traces', body: expect.stringContaining(TRACE) }]);
});

test('a collector that is down costs one warning', async () => {
  const { stranger, spans, zipkin, logged } = await start();
  await zipkin.stop();
  await stranger.get('/call').expect(200);
  await spans();
  expect((await logged()).match(/Sending spans to Zipkin failed \(ECONNREFUSED\)/g)).toHaveLength(1);
});

test('a report on the collector is not put in the trace of the request that happened to start the batch', async () => {
  vi.stubEnv('OTEL_BSP_SCHEDULE_DELAY', '10');
  const { stranger, zipkin, logged } = await start();
  await zipkin.stop();
  await stranger.get('/call').set(W3C);
  await expect.poll(logged, { timeout: 10_000 }).toContain('Sending spans to Zipkin failed');
  expect(await logged()).toContain('steelcap.tracing : Sending spans');
});

test('with no exporter configured, no socket is opened', async () => {
  const { stdout } = await run(`
    import { Socket } from 'node:net';
    import { trace } from '@opentelemetry/api';
    import { createManagement } from 'steelcap';
    Socket.prototype.connect = function () { console.log('connected'); return this; };
    const management = createManagement();
    trace.getTracer('job').startActiveSpan('job', (span) => span.end(management.logger('a').info('inside')));
    await management.close();`);
  expect(stdout).toMatch(/\[scripted,\w{32},\w{16},0{16},true\] inside/);
  expect(stdout).not.toContain('connected');
});

test('an application that runs its own SDK keeps it, and gets the prefix and one server span', async () => {
  const { stdout, stderr } = await run(`
    import { once } from 'node:events';
    import { SpanKind, trace } from '@opentelemetry/api';
    import { NodeSDK, tracing } from '@opentelemetry/sdk-node';
    import express from 'express';
    import { createManagement } from 'steelcap';
    const exporter = new tracing.InMemorySpanExporter();
    const spanProcessors = [new tracing.SimpleSpanProcessor(exporter)];
    new NodeSDK({ spanProcessors, metricReaders: [], logRecordProcessors: [], autoDetectResources: false }).start();
    process.env.OTEL_PROPAGATORS = 'xray';
    const management = createManagement();
    const app = express();
    app.use('/theirs', (req, res, next) => trace.getTracer('own').startActiveSpan('GET', { kind: SpanKind.SERVER }, (span) => {
      res.on('close', () => span.end());
      next();
    }));
    app.use(management.middleware);
    app.get('/:who', (req, res) => res.end(management.logger('a').info(req.params.who)));
    const server = management.attach(app.listen(0, '127.0.0.1'));
    await once(server, 'listening');
    for (const who of ['ours', 'theirs']) await fetch('http://127.0.0.1:' + server.address().port + '/' + who, { headers: ${JSON.stringify(W3C)} });
    await management.close();
    trace.getTracer('own').startSpan('after').end();
    console.log(exporter.getFinishedSpans().map((span) => span.instrumentationScope.name + ':' + span.name).join());`);
  expect(stderr).toBe('');
  expect(stdout).toMatch(new RegExp(`\\[scripted,${TRACE},\\w{16},${PARENT},true\\] ours`));
  expect(stdout).toMatch(/\[scripted,\w{32},\w{16},0{16},true\] theirs/);
  expect(stdout).toContain('steelcap:GET /:who,own:GET /:who,own:after');
});
