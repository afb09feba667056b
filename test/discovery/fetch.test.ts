import { Readable } from 'node:stream';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test, vi } from 'vitest';
import { type Balancer, leastLoaded, NoInstanceError, roundRobin } from '../../entries/discovery.js';
import { MAX_SERVICES } from '../../src/discovery/balancers.js';
import { settle } from '../support/clock.js';
import { discovering, STATIC } from '../support/discovery.js';
import { fakeEureka, listed } from '../support/eureka.js';
import { peer } from '../support/service.js';

const first: Balancer = { choose: ([instance]) => instance };

/** Instances that answer with their number, or fail as told. */
async function fleet(kinds: (number | 'dead' | 'hung')[], balancer: Balancer | undefined, config = {}) {
  const peers = await Promise.all(
    kinds.map((kind, index) =>
      peer((_, response) => typeof kind === 'number' && response.writeHead(kind).end(String(index))),
    ),
  );
  const instances = peers.map(({ url }, index) => ({ uri: url, instanceId: `i${index}` }));
  const service = await discovering({ [`${STATIC}.orders`]: instances, ...config }, { balancer });
  await Promise.all(peers.filter((_, index) => kinds[index] === 'dead').map(({ stop }) => stop()));
  const ask = async (init?: RequestInit) => (await service.discovery.fetch('http://orders/', init)).text();
  const askMany = async (count: number) => {
    let answers = '';
    while (answers.length < count) answers += await ask();
    return answers;
  };
  return { ...service, peers, ask, askMany };
}

test('a name is resolved, and the path, query, method, headers and body go along', async () => {
  const { discovery, peers } = await fleet([200], undefined);
  const init = { method: 'POST', headers: { 'x-a': 'b' }, body: 'hi' };
  await discovery.fetch('http://Orders//a%2Fb?q=1#top', init);
  await discovery.fetch(new URL('http://orders//a%2Fb?q=1'), init);
  await discovery.fetch(new Request('http://orders//a%2Fb?q=1', init));
  expect(peers[0]!.requests).toMatchObject(Array(3).fill({ ...init, url: '//a%2Fb?q=1' }));
});

test('other hosts pass through untouched, even if the registry has their name', async () => {
  const { discovery } = await discovering({
    [STATIC]: { orders: 'http://127.0.0.1:1', 'pay.test': 'http://127.0.0.1:1', localhost: 'http://127.0.0.1:1' },
  });
  const real = vi.spyOn(globalThis, 'fetch').mockResolvedValue(new Response());
  const inputs = [
    'http://pay.test/',
    'http://orders:8080/',
    'http://localhost/',
    'http://other/',
    'data:,x',
    'no url',
    new Request('http://other/'),
  ];
  const init = { method: 'PUT' };
  for (const input of inputs) await discovery.fetch(input, init);
  expect(real.mock.calls).toEqual(inputs.map((input) => [input, init]));
});

test('https is never lowered to http', async () => {
  const { discovery } = await discovering({ [`${STATIC}.orders`]: 'http://127.0.0.1:1/api' });
  const real = vi.spyOn(globalThis, 'fetch').mockResolvedValue(new Response());
  await discovery.fetch('https://orders/a');
  expect(real.mock.calls[0]![0]).toBe('https://127.0.0.1:1/api/a');
});

test('a service with nothing up, and a name that nobody knows, fail by name', async () => {
  const eureka = await fakeEureka([listed('orders', 1, { status: 'DOWN' })]);
  const { discovery } = await discovering({ 'eureka.client.serviceUrl': eureka.serviceUrl });
  const real = vi
    .spyOn(globalThis, 'fetch')
    .mockRejectedValue(new TypeError('fetch failed', { cause: { code: 'ENOTFOUND' } }));
  await expect(discovery.fetch('http://orders/')).rejects.toThrow(new NoInstanceError('orders', 'Eureka'));
  expect(real).not.toHaveBeenCalled();
  await expect(discovery.fetch('http://odrers/')).rejects.toThrow('odrers has no instance that is up in Eureka');
});

test('random reaches every instance, and round robin each in turn', async () => {
  const draws = [0.9, 0.1, 0.5];
  const { askMany } = await fleet([200, 200, 200], undefined);
  let answers = '';
  for (const draw of draws) {
    vi.spyOn(Math, 'random').mockReturnValue(draw);
    answers += await askMany(1);
  }
  expect(answers).toBe('201');
  expect(await (await fleet([200, 200, 200], roundRobin())).askMany(7)).toBe('0120120');
});

test('round robin keeps a turn for each service, up to its limit', () => {
  const balancer = roundRobin();
  const next = (service: string) => (balancer.choose(['0', '1'].map((id) => ({ id, service })) as any) as any).id;
  expect([next('a'), next('b'), next('a'), next('a')]).toEqual(['0', '0', '1', '0']);
  for (let count = 0; count < MAX_SERVICES; count++) next(`other${count}`);
  expect(next('a')).toBe('0');
});

test('least loaded steers away from an instance that keeps a request', async () => {
  const { peers, ask, askMany } = await fleet(['hung', 200], leastLoaded());
  vi.spyOn(Math, 'random').mockReturnValue(0);
  const controller = new AbortController();
  const kept = ask({ signal: controller.signal }).catch(() => {});
  await vi.waitFor(() => expect(peers[0]!.requests).toHaveLength(1));
  expect(await askMany(5)).toBe('11111');
  controller.abort();
  await kept;
  ask().catch(() => {});
  await vi.waitFor(() => expect(peers[0]!.requests).toHaveLength(2));
});

test('a balancer of your own hears how each request went', async () => {
  const record = vi.fn();
  const { ask } = await fleet(['dead', 404], { ...first, record });
  await ask();
  expect(record.mock.calls.flat()).toMatchObject([
    { instance: { id: 'i0' }, status: undefined, error: expect.any(TypeError), durationMs: 0 },
    { instance: { id: 'i1' }, status: 404, error: undefined },
  ]);
});

test('a balancer that hangs or throws fails no request, and is given a rest', async () => {
  const incr = vi
    .fn()
    .mockReturnValueOnce(new Promise(() => {}))
    .mockRejectedValueOnce(new Error('down'))
    .mockResolvedValue(1);
  const { ask, clock, logged } = await fleet([200], roundRobin({ redis: { incr } }));
  const waiting = ask();
  await clock.advance(250);
  expect([await waiting, await ask(), incr.mock.calls.length]).toEqual(['0', '0', 1]);
  for (const calls of [2, 3]) {
    await clock.advance(5000);
    expect([await ask(), incr.mock.calls.length]).toEqual(['0', calls]);
  }
  expect(await logged()).toMatch(/choice failed \(no instance within 250 ms\).*choice works again/s);
});

test.each(['dead', 502, 503, 504] as const)(
  'an instance that is %s is set aside for a while, and the GET moves on',
  async (kind) => {
    const record = vi.fn();
    const { askMany, clock, logged } = await fleet([kind, 200], { ...first, record });
    expect([await askMany(3), record.mock.calls.length]).toEqual(['111', 4]);
    await clock.advance(10_000);
    expect([await askMany(1), record.mock.calls.length]).toEqual(['1', 6]);
    expect((await logged()).match(/of orders is set aside for 10000 ms/g)).toHaveLength(2);
  },
);

test("a 500 is the instance's answer", async () => {
  expect(await (await fleet([500, 200], first)).askMany(2)).toBe('00');
});

test.each([
  ['a POST', { method: 'POST', body: 'x' }, '0'],
  ['a PATCH', { method: 'PATCH', body: 'x' }, '0'],
  ['a PUT', { method: 'put', body: 'x' }, '1'],
  ['a PUT of a stream', { method: 'PUT', body: Readable.from(['x']), duplex: 'half' }, '0'],
])('after a 503, %s is answered by instance', async (_, init, answer) => {
  const { ask, peers } = await fleet([503, 200], first);
  expect(await ask(init as RequestInit)).toBe(answer);
  expect(peers[Number(answer)]!.requests[0]!.body).toBe('x');
  expect(await ask()).toBe('1');
});

test('a request goes to three instances at most, and those set aside serve when there is nothing else', async () => {
  const { ask, peers } = await fleet([503, 503, 503, 503], first);
  expect([await ask(), peers.map(({ requests }) => requests.length)]).toEqual(['2', [1, 1, 1, 0]]);
  expect([await ask(), peers.map(({ requests }) => requests.length)]).toEqual(['1', [2, 2, 1, 1]]);
});

test("the caller's own abort or mistake is not held against an instance", async () => {
  const { ask, peers, logged } = await fleet(['hung', 200], first);
  const controller = new AbortController();
  const asked = ask({ signal: controller.signal });
  await vi.waitFor(() => expect(peers[0]!.requests).toHaveLength(1));
  controller.abort();
  await expect(asked).rejects.toThrow('aborted');
  await expect(ask({ body: 'a GET has none' })).rejects.toThrow(TypeError);
  await expect(ask({ headers: { 'transfer-encoding': 'x' } })).rejects.toThrow(TypeError);
  expect([peers[1]!.requests.length, await logged()]).toEqual([0, expect.not.stringContaining('set aside')]);
});

test("a command's timeout sets a hung instance aside, so that its next call goes to another", async () => {
  const { management, ask } = await fleet(['hung', 200], first);
  const call = management.command('orders', (_: undefined, { signal }) => ask({ signal }), {
    timeoutMs: 1000,
    fallback: () => 'none',
  });
  expect(await call()).toBe('none');
  await settle();
  expect(await call()).toBe('1');
});

test('each attempt carries the trace', async () => {
  const { app, ask, peers, stranger } = await fleet([503, 200], first);
  app.get('/buy', async (_: any, response: any) => response.send(await ask()));
  const traceId = 'ab'.repeat(16);
  await stranger
    .get('/buy')
    .set('traceparent', `00-${traceId}-${'1'.repeat(16)}-01`)
    .expect('1');
  expect(peers.map(({ requests }) => requests[0]!.headers.traceparent.split('-')[1])).toEqual([traceId, traceId]);
});

test("a Request's signal still aborts after a garbage collection", async () => {
  const { discovery, peers } = await fleet(['hung'], first);
  const controller = new AbortController();
  const asked = discovery.fetch(new Request('http://orders/', { signal: controller.signal }));
  await vi.waitFor(() => expect(peers[0]!.requests).toHaveLength(1));
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  controller.abort();
  await expect(asked).rejects.toThrow('aborted');
});

test('an abort ends the wait for the first answer of a registry', async () => {
  const { port } = await peer(() => {});
  const { discovery } = await discovering({ consul: { host: '127.0.0.1', port, 'discovery.register': false } });
  const real = vi.spyOn(globalThis, 'fetch').mockResolvedValue(new Response());
  for (const signal of [AbortSignal.timeout(10), AbortSignal.abort()]) {
    await expect(discovery.fetch('http://orders/', { signal })).rejects.toThrow('aborted');
  }
  expect(real).not.toHaveBeenCalled();
});

test('many calls can share one signal', async () => {
  const { ask } = await fleet([200], first);
  const warned = vi.spyOn(process, 'emitWarning');
  const { signal } = new AbortController();
  await Promise.all(Array.from({ length: 20 }, () => ask({ signal })));
  expect(warned).not.toHaveBeenCalled();
});

test('time that runs out while the balancer chooses is not held against the instance', async () => {
  const controller = new AbortController();
  const choose: Balancer['choose'] = async ([instance]) => {
    controller.abort(new DOMException('too late', 'TimeoutError'));
    return instance;
  };
  const { ask, logged } = await fleet([200], { choose });
  await expect(ask({ signal: controller.signal })).rejects.toThrow('too late');
  expect(await logged()).not.toContain('set aside');
});
