import { type Context, createContextKey, type Span, type TextMapGetter, TraceFlags } from '@opentelemetry/api';
import type { Snapshot } from '../config/snapshot.js';
import { IdSpan } from './id-span.js';
import { otelSettings, tracingSettings } from './settings.js';

const B3_WISH = createContextKey('steelcap B3 sampling');

/**
 * B3 can leave the decision to us, or give one without ids. OpenTelemetry's context can say neither: it reads the first
 * as "no" and the second as nothing.
 */
export function withB3Wish<Carrier>(context: Context, carrier: Carrier, getter: TextMapGetter<Carrier>): Context {
  const header = (name: string): string | undefined => getter.get(carrier, name)?.toString();
  const [single, sampled] = [header('b3'), header('x-b3-sampled')];
  const hasIds = single === undefined ? header('x-b3-traceid') !== undefined : single.includes('-');
  const flag = single === undefined ? (sampled ?? header('x-b3-flags')) : single.split('-')[hasIds ? 2 : 0];
  if (hasIds === (flag !== undefined) || header('traceparent') !== undefined) return context;
  const wish =
    flag === undefined ? 'defer' : /^(1|d|true)$/.test(flag) || (/^(0|false)$/.test(flag) ? false : undefined);
  return context.setValue(B3_WISH, wish);
}

export interface Sampler {
  /** Whether `isSampled` needs the id, which is otherwise not made until someone asks for it. */
  readonly readsTraceId: boolean;
  isSampled(active: Context, parent: Span | undefined, traceId: string | undefined): boolean;
}

export function createSampler(snapshot: Snapshot): Sampler {
  const { probability = 1 } = snapshot.read(tracingSettings);
  const { sampler: name, samplerRatio } = snapshot.read(otelSettings);
  const ratio = name === undefined ? probability : name.endsWith('ratio') ? samplerRatio : Number(name.endsWith('on'));
  const followsParent = name === undefined || name.startsWith('parentbased');
  const readsTraceId = ratio > 0 && ratio < 1;

  return {
    readsTraceId,
    isSampled(active, parent, traceId = '') {
      if (followsParent) {
        if (parent instanceof IdSpan) return parent.isSampled;
        const [ids, wish] = [parent?.spanContext(), active.getValue(B3_WISH)];
        if (ids && !(ids.isRemote && wish === 'defer')) return (ids.traceFlags & TraceFlags.SAMPLED) !== 0;
        if (typeof wish === 'boolean') return wish;
      }
      return readsTraceId ? shareOf(traceId) < ratio : ratio === 1;
    },
  };
}

/** As the SDK's ratio sampler has it, so that services which do not follow their parents still agree on a trace. */
function shareOf(traceId: string): number {
  let mixed = 0;
  for (let at = 0; at < traceId.length; at += 8) mixed ^= Number.parseInt(traceId.slice(at, at + 8), 16);
  return (mixed >>> 0) / 0xffff_ffff;
}
