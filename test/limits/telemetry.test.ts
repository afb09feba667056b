import { expect, onTestFinished, test, vi } from 'vitest';
import { Metrics } from '../../src/metrics/metrics.js';
import { systemClock } from '../../src/support/clock.js';
import { FailureReporter } from '../../src/support/failure-reporter.js';
import { createProvider } from '../../src/tracing/provider.js';
import { numbers } from '../support/logs.js';
import { never } from '../support/resilience.js';
import { peer } from '../support/service.js';
import { settingsFrom } from '../support/settings.js';

const reporter = () => ({ info() {}, warn: vi.fn() });

test('a metric has 2000 series, and the last takes all the rest', async () => {
  const metrics = new Metrics(
    settingsFrom().settings,
    systemClock,
    new FailureReporter(reporter(), 'Reading'),
    () => {},
  );
  const counter = metrics.meter.createCounter('orders');
  for (const n of numbers(2100)) counter.add(1, { n });
  const [{ dataPoints }]: any = await metrics.collect();
  expect(dataPoints).toHaveLength(2000);
  expect(dataPoints.at(-1)).toMatchObject({ attributes: { 'otel.metric.overflow': true }, value: 101 });
});

test("so has one of our own histograms, in the SDK's shape", async () => {
  const metrics = new Metrics(
    settingsFrom().settings,
    systemClock,
    new FailureReporter(reporter(), 'Reading'),
    () => {},
  );
  const [boundaries, description] = [[1, 10], 'Times'];
  const ours = metrics.histogram('ours', description, boundaries);
  const theirs = metrics.meter.createHistogram('theirs', { advice: { explicitBucketBoundaries: boundaries } });
  for (const n of numbers(2100)) {
    ours.seriesFor({ n }).record(n % 12);
    theirs.record(n % 12, { n });
  }
  const [first, second] = (await metrics.collect()).map(({ dataPoints, dataPointType, aggregationTemporality }) => [
    [dataPointType, aggregationTemporality],
    dataPoints.map(({ attributes, value }) => [attributes, value]),
  ]);
  expect(second).toMatchObject(first!);
});

test('an observable that takes over 5 seconds is left out of the reading', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const told = reporter();
  const metrics = new Metrics(settingsFrom().settings, systemClock, new FailureReporter(told, 'Reading'), () => {});
  metrics.meter.createObservableGauge('hung').addCallback(never as any);
  metrics.meter.createCounter('orders').add(1);
  const reading = metrics.collect();
  await vi.advanceTimersByTimeAsync(5000);
  expect((await reading).map(({ descriptor }) => descriptor.name)).toEqual(['orders']);
  expect(told.warn).toHaveBeenCalledOnce();
});

test.each([
  [undefined, 2048],
  ['600', 600],
])('with a queue size of %s, %i spans wait behind a batch and the rest are dropped', async (size, waiting) => {
  vi.stubEnv('OTEL_BSP_MAX_QUEUE_SIZE', size);
  const zipkin = await peer();
  const { settings } = settingsFrom({ config: { 'management.zipkin.tracing.endpoint': zipkin.url } });
  const provider = createProvider('shop', settings.current, reporter());
  for (const n of numbers(3000)) provider.getTracer('test').startSpan(`${n}`).end();
  await provider.shutdown();
  expect(zipkin.requests.flatMap(({ body }) => JSON.parse(body))).toHaveLength(512 + waiting);
});
