import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { startCluster } from '../support/cluster.js';
import { fail, obey } from '../support/resilience.js';
import { serve } from '../support/service.js';

async function start(config = {}) {
  const service = await serve({ config });
  const read = async (path: string) => (await service.operator.get(`/actuator/metrics/${path}`).expect(200)).body;
  const value = async (path: string) => (await read(path)).measurements[0].value;
  const tags = async (path: string) =>
    Object.fromEntries((await read(path)).availableTags.map(({ tag, values }: any) => [tag, values]));
  const scrape = async () =>
    (await service.operator.get('/actuator/prometheus').expect('content-type', /^text\/plain; version=0.0.4/)).text;
  return { ...service, read, value, tags, scrape };
}

test('requests are counted by route template, and can be drilled into', async () => {
  const { app, stranger, read, tags, operator, scrape } = await start();
  app.get('/users/:id', (request: any, response: any) => response.sendStatus(request.params.id === 'x' ? 500 : 200));
  for (const path of ['/users/1', '/users/2', '/users/x', '/nowhere', '/actuator/health']) await stranger.get(path);
  await stranger.purge('/nowhere');

  expect(await tags('http.server.requests')).toEqual({
    method: ['GET', 'OTHER'],
    outcome: ['SUCCESS', 'SERVER_ERROR', 'CLIENT_ERROR'],
    status: ['200', '500', '404'],
    uri: ['/users/:id', 'NOT_FOUND'],
  });
  expect(await read('http.server.requests?tag=uri:/users/:id&tag=uri:/users/:id&tag=status:200')).toMatchObject({
    baseUnit: 'seconds',
    measurements: [{ statistic: 'COUNT', value: 2 }, { statistic: 'TOTAL_TIME' }, { statistic: 'MAX' }],
    availableTags: [{ tag: 'method' }, { tag: 'outcome' }],
  });
  expect(await scrape()).toContain(
    'http_server_requests_seconds_count{method="GET",outcome="SUCCESS",status="200",uri="/users/:id"} 2',
  );
  for (const path of ['nope', 'http.server.requests?tag=status:418'])
    await operator.get(`/actuator/metrics/${path}`).expect(404);
  await operator.get('/actuator/metrics/process.uptime?tag=status').expect(400);
});

test('past 200 routes the rest share one label', async () => {
  const { app, url, tags } = await start();
  for (let index = 0; index < 205; index++) {
    app.get(`/r${index}`, (_: any, response: any) => response.end());
    await fetch(`${url}/r${index}`);
  }
  expect((await tags('http.server.requests')).uri.slice(199)).toEqual(['/r199', 'OTHER']);
});

test("the runtime's figures are real, and have JVM names in metrics only", async () => {
  const { value, operator, scrape } = await start();
  const before = await value('jvm.memory.used?tag=area:nonheap');
  const buffer = Buffer.alloc(200e6);
  expect((await value('jvm.memory.used?tag=area:nonheap')) - before).toBeGreaterThan(buffer.length / 2);
  expect(await value('jvm.memory.used?tag=area:heap')).toBeLessThan(await value('jvm.memory.max?tag=area:heap'));
  expect(await value('process.uptime')).toBeCloseTo(process.uptime(), -1);
  expect(await value('process.cpu.usage')).toSatisfy((share: number) => share > 0 && share <= 1);

  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  const names = async () => (await operator.get('/actuator/metrics')).body.names;
  await expect
    .poll(names, { timeout: 10_000 })
    .toEqual(expect.arrayContaining(['jvm.gc.pause', 'nodejs.eventloop.delay.p99', 'system.cpu.count']));
  expect((await names()).join()).not.toContain('threads');
  expect(await scrape()).toMatch(/^(?![\s\S]*jvm)[\s\S]*nodejs_gc_pause_seconds_count\{kind="major"\}/);
});

test('commands, pools, log lines and caches are counted', async () => {
  const { management, value } = await start();
  const pay = management.command('pay', obey, { fallback: () => 0, pool: { name: 'bank', size: 3 } });
  await fail(pay, 22);
  management.logger('shop').error('once');
  management.cache('prices', Object.assign(new Map([[1, 1]]), { hits: 7 }));
  const paths = [
    'command.calls?tag=outcome:failure',
    'command.calls?tag=outcome:short-circuited',
    'command.fallbacks',
    'circuit.open',
    'pool.size?tag=pool:bank',
    'log.events?tag=level:error',
    'cache.size',
    'cache.gets?tag=result:hit',
  ];
  expect(await Promise.all(paths.map(value))).toEqual([20, 2, 22, 1, 3, 1, 1, 7]);
});

test("the application's own metrics appear in both, as text, and one that fails costs only itself", async () => {
  const { management, read, value, scrape, logged } = await start();
  management.meter.createCounter('shop.orders').add(2, { note: 'a"b\nc' });
  management.meter.createHistogram('shop.basket', { unit: 'By' }).record(5);
  management.meter.createObservableGauge('shop.nan').addCallback((result) => result.observe(Number.NaN));
  management.meter.createObservableGauge('shop.broken').addCallback(() => obey(new Error('no reading')));
  expect((await read('shop.basket')).measurements[1]).toEqual({ statistic: 'TOTAL', value: 5 });
  expect([await value('shop.orders'), await value('shop.nan')]).toEqual([2, 0]);
  expect(await scrape()).toMatch(/shop_orders_total\{note="a\\"b\\nc"\} 2[\s\S]*shop_basket_bytes_sum 5/);
  expect((await logged()).match(/no reading/g)).toHaveLength(1);
});

test('with several workers, every scrape has every worker, and no series ever goes down', async () => {
  const { client, workers, ofEach } = await startCluster(3);
  const scrape = async () => {
    const series = (await client.get('/actuator/prometheus')).text.matchAll(
      /^command_calls_total\{command="pay".*worker="(\d+)"\} (\d+)/gm,
    );
    return new Map([...series].map(([, worker, count]) => [Number(worker), Number(count)]));
  };
  await expect.poll(async () => [...(await scrape()).keys()].sort(), { timeout: 15_000 }).toEqual(workers.toSorted());
  let last = await scrape();
  for (let round = 0; round < 12; round++) {
    await ofEach('/state');
    const next = await scrape();
    for (const worker of workers) expect(next.get(worker)).toBeGreaterThanOrEqual(last.get(worker)!);
    last = next;
  }
  const total = async () => (await client.get('/actuator/metrics/command.calls')).body.measurements[0].value;
  await expect.poll(total, { timeout: 15_000 }).toBeGreaterThanOrEqual(36);
}, 60_000);
