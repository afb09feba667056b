import { channel } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { readFileSync, renameSync } from 'node:fs';
import { get } from 'node:http';
import { metrics } from '@opentelemetry/api';
import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import { MeterProvider } from '@opentelemetry/sdk-metrics';
import * as prom from 'prom-client';
import { globSync } from 'tinyglobby';
import { expect, onTestFinished, test } from 'vitest';
import { Histogram } from '../../src/metrics/histogram.js';
import { HttpClientMetrics } from '../../src/metrics/http-client.js';
import { FakeClock } from '../support/clock.js';
import { folder } from '../support/folder.js';
import { numbers } from '../support/logs.js';
import { peer, serve } from '../support/service.js';

async function start(config = {}) {
  const service = await serve({ config });
  const scrape = async () => (await service.operator.get('/actuator/prometheus').expect(200)).text;
  const samples = async (start = '') =>
    (await scrape()).split('\n').filter((line) => /^\w/.test(line) && line.startsWith(start));
  return { ...service, scrape, samples };
}

test('tags are on every series, yield to its own, and stop nothing when they are wrong', async () => {
  const tags = { application: '${spring.application.name}', uri: 'a"b', le: 1, zone: '${NOT_SET}' };
  const { stranger, samples, logged, operator } = await start({ 'management.metrics.tags': tags });
  await stranger.get('/nowhere');
  expect((await samples()).filter((line) => !line.includes('application="shop"'))).toEqual([]);
  expect([await samples('http_server_requests_seconds_max'), await samples('process_uptime')]).toEqual([
    [
      expect.stringMatching(
        /\{application="shop",uri="NOT_FOUND",method="GET",outcome="CLIENT_ERROR",status="404"} 0\.\d+/,
      ),
    ],
    [expect.stringContaining('{application="shop",uri="a\\"b"}')],
  ]);
  await operator.get('/actuator/metrics/process.uptime?tag=application:shop').expect(200);
  expect(await logged()).toMatch(/NOT_SET.*left out[\s\S]*tags.le is left out/);
});

test('a recent maximum lasts through one aging, and the lasting one stays', () => {
  const histogram = new Histogram('h', '', []);
  const aged = () => [histogram.age(), histogram.read()[0]!.dataPoints[0]!.value][1];
  histogram.seriesFor({}).record(3);
  expect([aged(), aged()]).toMatchObject([{ recentMax: 3 }, { recentMax: 0, max: 3 }]);
});

test('calls by fetch and by node:http are counted, with nothing of their paths', async () => {
  const [{ samples }, up, down] = [
    await start(),
    await peer((_, response) => response.writeHead(404).end()),
    await peer(),
  ];
  await down.stop();
  for (const { url } of [up, down]) {
    await fetch(`${url}/secret`).catch(() => {});
    await once(
      get(`${url}/secret`, (response) => response.resume()),
      'close',
    ).catch(() => {});
  }
  const line = (outcome: string, status: string) =>
    `http_client_requests_seconds_count{client_name="127.0.0.1",method="GET",outcome="${outcome}",status="${status}",uri="none"} 2`;
  await expect
    .poll(() => samples('http_client_requests_seconds_count'))
    .toEqual(expect.arrayContaining([line('CLIENT_ERROR', '404'), line('UNKNOWN', 'IO_ERROR')]));
});

test('past 100 hosts, the rest are OTHER', () => {
  const histogram = new Histogram('h', '', []);
  onTestFinished(
    new HttpClientMetrics({ histogramUnlessTaken: () => histogram } as any, new FakeClock(), () => true).record(),
  );
  for (const n of numbers(102)) {
    const request = { method: 'GET', origin: `https://user:secret@host${n}.test:8443`, headers: [] };
    channel('undici:request:create').publish({ request });
    channel('undici:request:error').publish({ request });
  }
  const names = histogram.read()[0]!.dataPoints.map(({ attributes }) => attributes['client.name']);
  expect([names.length, names[0], names.at(-1)]).toEqual([101, 'host1.test', 'OTHER']);
});

test("a prom-client registry's every sample is in the scrape as it was, and no name comes twice", async () => {
  const registry = new prom.Registry();
  const common = { help: 'help', labelNames: ['kind'], registers: [registry] };
  registry.setDefaultLabels({ team: 'a' });
  new prom.Counter({ ...common, name: 'orders' }).inc({ kind: 'x"y' }, 2);
  new prom.Counter({ ...common, name: 'refunds_total' }).inc({ kind: 'x' });
  new prom.Gauge({ ...common, name: 'process_uptime_seconds' }).set({ kind: 'x' }, -1.5);
  const histogram = new prom.Histogram({ ...common, name: 'pay_seconds', buckets: [1, 2] });
  const summary = new prom.Summary({ ...common, name: 'size', percentiles: [0.5] });
  for (const each of [histogram, summary])
    for (const n of [0.5, 1.5, 1.5, 9]) each.observe({ kind: n > 1 ? 'x' : 'y' }, n);

  const { management, scrape, samples, operator } = await start();
  management.includeMetrics(registry);
  const sorted = (line: string) => line.replace(/\{(.*)}/, (_, labels) => labels.split(',').sort().join());
  const theirs = (await registry.metrics()).split('\n').filter((line) => /^\w/.test(line));
  expect((await samples()).map(sorted)).toEqual(expect.arrayContaining(theirs.map(sorted)));
  const families = (await scrape()).match(/(?<=^# TYPE )\S+/gm)!;
  expect([theirs.length, new Set(families).size]).toEqual([19, families.length]);
  expect((await operator.get('/actuator/metrics/pay_seconds')).body.measurements[0].value).toBe(4);
});

test('a source that fails is left out with one warning, and something else is refused', async () => {
  const { management, samples, logged } = await start();
  management.includeMetrics({ getMetricsAsJSON: () => Promise.reject(new Error('no database')) });
  for (const _ of numbers(2)) expect(await samples('process_uptime')).toHaveLength(1);
  expect((await logged()).match(/no database/g)).toHaveLength(1);
  expect(() => management.includeMetrics(prom as any)).toThrow('takes a prom-client registry');
});

test('the global meter is left alone unless asked for, and is given back at closing', async () => {
  const count = () => metrics.getMeter('library').createCounter('library.calls').add(2);
  const plain = await start();
  count();
  const asking = await start({ 'management.metrics.use-global-registry': true });
  count();
  expect([await plain.samples('library'), await asking.samples('library')]).toEqual([[], ['library_calls_total 2']]);
  await asking.management.close();
  expect(metrics.getMeterProvider()).not.toBeInstanceOf(MeterProvider);
});

test("beside the application's own provider, a warning leads to its reader", async () => {
  const reader = new PrometheusExporter({ preventServerStart: true });
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
  onTestFinished(() => metrics.disable());
  const { management, samples, logged } = await start({ 'management.metrics.use-global-registry': true });
  management.includeMetrics(reader);
  metrics.getMeter('library').createHistogram('library.wait', { unit: 's' }).record(2);
  expect([await samples('library_wait_seconds_max'), await logged()]).toEqual([
    ['library_wait_seconds_max 2'],
    expect.stringContaining('pass the reader to management.includeMetrics'),
  ]);
});

test('metrics are pushed over OTLP with no endpoint exposed, and once more at closing', async () => {
  const collector = await peer((_, response) => response.end());
  const { stranger, management } = await start({
    'management.endpoints.web.exposure.include': 'health',
    'management.metrics.tags.application': 'the-shop',
    'management.otlp.metrics.export': { url: `${collector.url}/v1/metrics`, step: 100, 'headers.x-key': 'k' },
  });
  await stranger.get('/nowhere');
  await expect
    .poll(() => collector.requests.at(-1)?.body, { timeout: 15_000 })
    .toMatch(/service.name.*shop.*http.server.requests.*the-shop/s);
  management.meter.createCounter('last.words').add(1);
  await management.close();
  expect(collector.requests.at(-1)).toMatchObject({
    url: '/v1/metrics',
    headers: { 'content-type': 'application/x-protobuf', 'x-key': 'k' },
    body: expect.stringContaining('last.words'),
  });
});

test('a collector that refuses, or an address that is none, costs one warning', async () => {
  const collector = await peer((_, response) => response.writeHead(400).end());
  const refused = await start({ 'management.otlp.metrics.export': { url: collector.url, step: 100 } });
  await expect.poll(() => collector.requests.length, { timeout: 15_000 }).toBeGreaterThan(2);
  expect((await refused.logged()).match(/Pushing metrics failed/g)).toHaveLength(1);
  expect(await (await start({ 'management.otlp.metrics.export.url': 'nowhere' })).logged()).toMatch(
    /expected an http.*left out/,
  );
});

test("a name that the application's meter or reader has is not mixed with ours", async () => {
  const reader = new PrometheusExporter({ preventServerStart: true });
  new MeterProvider({ readers: [reader] }).getMeter('own').createGauge('process.uptime', { unit: 's' }).record(7);
  const [{ management, samples }, other] = [await start(), await peer()];
  management.includeMetrics(reader);
  management.meter.createHistogram('http.client.requests', { unit: 'ms' }).record(250);
  await fetch(other.url);
  expect((await samples()).filter((line) => /^process_uptime|^http_client.*_sum/.test(line))).toEqual([
    'process_uptime_seconds 7',
    'http_client_requests_milliseconds_sum 250',
  ]);
});

test('an upgrade is an answer', async () => {
  const [{ samples }, other] = [await start(), await peer()];
  other.server.on('upgrade', (_, socket) => socket.end('HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: x\r\n\r\n'));
  const [, socket] = await once(get(other.url, { headers: { connection: 'upgrade', upgrade: 'x' } }), 'upgrade');
  socket.destroy();
  await expect
    .poll(() => samples('http_client_requests_seconds_count'))
    .toContainEqual(expect.stringContaining('status="101"'));
});

test("another worker serves a registry's series whole, apart from ours, and counts them after their worker's end", async () => {
  const registry = new prom.Registry();
  const jobs = new prom.Counter({ name: 'jobs', help: 'help', labelNames: ['worker'], registers: [registry] });
  for (const worker of ['mail', 'sms']) jobs.inc({ worker }, 2);
  new prom.Gauge({ name: 'lag', help: 'help', registers: [registry] }).set(Number.NaN);
  const directory = folder();
  const options = { root: folder(), config: { 'management.workers.directory': directory } };
  const [first, second] = [await serve(options), await serve(options)];
  first.management.includeMetrics(registry);
  await first.operator.get('/actuator/prometheus');
  const { text } = await second.operator.get('/actuator/prometheus');
  expect([text.match(/^jobs\{exported_worker="\w+"/gm)?.length, text.includes(' null')]).toEqual([2, false]);

  const files = globSync('**', { cwd: directory, absolute: true });
  expect(files.filter((file) => file.endsWith('.metrics-1') && readFileSync(file, 'utf8').includes('"jobs"'))).toEqual(
    [],
  );
  await first.management.close();
  const included = files.find((file) => file.endsWith('.included-1'))!;
  // No process has so high an id.
  renameSync(included, included.replace(/\d+(?=-\w+\.included)/, '2147483646'));
  const { body } = await second.operator.get('/actuator/metrics/jobs?tag=worker:ended');
  expect(body.measurements).toEqual([{ statistic: 'COUNT', value: 4 }]);
});

test('of a dozen services, only the one that counts a call listens to it', async () => {
  const down = await peer();
  await down.stop();
  const call = async () => {
    let listeners = 0;
    const request = get(down.url).on('error', () => {
      listeners = request.listenerCount('close');
    });
    await new Promise((closed) => request.once('close', closed));
    return listeners;
  };
  const alone = await call();
  const services = await Promise.all(numbers(12).map(() => start()));
  expect(await call()).toBe(alone + 1);
  const counted = await Promise.all(services.map(({ samples }) => samples('http_client_requests_seconds_count')));
  expect(counted.flat()).toEqual([expect.stringMatching(/IO_ERROR.* 1$/)]);
});
