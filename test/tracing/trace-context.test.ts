import { defaultTextMapGetter, defaultTextMapSetter, ROOT_CONTEXT } from '@opentelemetry/api';
import { tracing } from '@opentelemetry/sdk-node';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { createSampler } from '../../src/tracing/sampler.js';
import { traceContext } from '../../src/tracing/trace-context.js';
import { numbers } from '../support/logs.js';
import { manage } from '../support/service.js';
import { settingsFrom } from '../support/settings.js';

const IDS = `${'a'.repeat(32)}-${'b'.repeat(16)}`;
function passedOn(headers: object) {
  const sent: Record<string, string> = {};
  traceContext.inject(traceContext.extract(ROOT_CONTEXT, headers, defaultTextMapGetter), sent, defaultTextMapSetter);
  return sent;
}

test.each([
  [`00-${IDS}-02`, `00-${IDS}-02`],
  [`00-${IDS}-ff`, `00-${IDS}-03`],
  [`cc-${IDS}-01-more`, `00-${IDS}-01`],
  ...[`00-${IDS}-01-more`, `ff-${IDS}-01`, `00-${IDS.toUpperCase()}-01`, `00-${IDS}-01, 00-${IDS}-01`].map((bad) => [
    bad,
    undefined,
  ]),
  [`00-${'0'.repeat(32)}-${'b'.repeat(16)}-01`, undefined],
])('the traceparent %s goes on as %s', (traceparent, expected) => {
  expect(passedOn({ traceparent }).traceparent).toBe(expected);
});

const members = (count: number) =>
  numbers(count)
    .map((n) => `k${n}=${'v'.repeat(20)}`)
    .join();
test.each([
  ['a=1 ,\tb= 2,,a=3', 'a=1,b= 2'],
  [`1@b@c=1,${'z'.repeat(256)}=1`, `1@b@c=1,${'z'.repeat(256)}=1`],
  [members(32), members(32)],
  ...[members(33), 'a=1,B=2', 'a=1,b=', 'a=1,b=2=3', `${'z'.repeat(257)}=1`].map((bad) => [bad, undefined]),
])('the tracestate %s goes on as %s', (tracestate, expected) => {
  expect(passedOn({ traceparent: `00-${IDS}-01`, tracestate }).tracestate).toBe(expected);
});

test("a share of traces is the same traces as the SDK's sampler takes", () => {
  const ours = createSampler(
    settingsFrom({ config: { 'management.tracing.sampling.probability': 0.3 } }).settings.current,
  );
  const theirs = new tracing.TraceIdRatioBasedSampler(0.3);
  const id = fc.uint8Array({ minLength: 16, maxLength: 16 }).map((bytes) => Buffer.from(bytes).toString('hex'));
  const agree = (traceId: string) =>
    ours.isSampled(ROOT_CONTEXT, undefined, traceId) === theirs.shouldSample(ROOT_CONTEXT, traceId).decision > 0;
  fc.assert(fc.property(id, agree), { seed: 1 });
});

test.each([
  ['OTEL_PROPAGATORS', 'tracecontext,baggage,xray', 'so only tracecontext,baggage is used'],
  ['OTEL_TRACES_SAMPLER', 'parentbased_jaeger_remote', 'so it is ignored'],
  ['OTEL_TRACES_SAMPLER_ARG', 'endpoint=here', 'so it is ignored'],
  ['OTEL_TRACES_EXPORTER', 'logging', 'so it is ignored'],
  ['OTEL_EXPORTER_ZIPKIN_ENDPOINT', 'nowhere', 'so it is ignored'],
])('%s=%s gets a warning, and stops nothing', async (name, value, outcome) => {
  vi.stubEnv(name, value);
  expect((await manage().logged()).match(/WARN.*/g)).toEqual([expect.stringMatching(`${name} is .*${outcome}$`)]);
});
