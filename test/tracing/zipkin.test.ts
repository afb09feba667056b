import { once } from 'node:events';
import type { RequestListener } from 'node:http';
import { core, tracing } from '@opentelemetry/sdk-node';
import { expect, test } from 'vitest';
import { ANSWER_MS, zipkinExporter } from '../../src/tracing/zipkin.js';
import { FakeClock } from '../support/clock.js';
import { peer } from '../support/service.js';

/** Sends one span, and waits until the collector has it. */
async function send(answer: RequestListener) {
  const [clock, collector] = [new FakeClock(), await peer(answer)];
  const span = new tracing.BasicTracerProvider().getTracer('shop').startSpan('job');
  span.end();
  const exporter = zipkinExporter(clock, collector.url.replace('//', '//ann:secret@'));
  const result = new Promise<core.ExportResult>((resolve) => exporter.export([span as any], resolve));
  const [{ socket }] = await once(collector.server, 'request');
  await expect.poll(() => collector.requests).toHaveLength(1);
  return { clock, collector, result, socket };
}

test('a batch goes with its credentials, and leaves no timer', async () => {
  const { clock, collector, result } = await send((_, response) => response.writeHead(202).end());
  expect(await result).toEqual({ code: core.ExportResultCode.SUCCESS });
  expect(collector.requests[0]!.headers).toMatchObject({
    authorization: `Basic ${btoa('ann:secret')}`,
    'content-type': 'application/json',
  });
  await expect.poll(() => clock.timers.size).toBe(0);
});

test.each<[string, RequestListener]>([
  ['never answers', () => {}],
  ['stops in the middle of its answer', (_, response) => response.write('{')],
])('a collector that %s is given up, socket and all', async (_, answer) => {
  const { clock, result, socket } = await send(answer);
  await clock.advance(ANSWER_MS);
  await expect.poll(() => socket.destroyed).toBe(true);
  expect((await result).error?.message).toBe('no answer within 10000 ms');
});

test.each<[string, RequestListener]>([
  ['it answered 503', (_, response) => response.writeHead(503).end()],
  ['aborted', (_, response) => response.write('{', () => response.destroy())],
])('a batch fails with "%s"', async (message, answer) => {
  const { result } = await send(answer);
  expect(await result).toMatchObject({ code: core.ExportResultCode.FAILED, error: { message } });
});
