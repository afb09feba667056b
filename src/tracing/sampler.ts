import { type Context, createContextKey, type TextMapGetter } from '@opentelemetry/api';
import { tracing } from '@opentelemetry/sdk-node';
import type { Snapshot } from '../config/snapshot.js';
import { otelSettings, tracingSettings } from './settings.js';

const B3_WISH = createContextKey('steelcap B3 sampling');

/**
 * B3 can leave the decision to us, or deny sampling without giving ids. OpenTelemetry's context can say neither: it
 * reads the first as "no" and the second as nothing.
 */
export function withB3Wish<Carrier>(context: Context, carrier: Carrier, getter: TextMapGetter<Carrier>): Context {
  const header = (name: string): string | undefined => getter.get(carrier, name)?.toString();
  const [single, sampled] = [header('b3'), header('x-b3-sampled')];
  const hasIds = single === undefined ? header('x-b3-traceid') !== undefined : single.includes('-');
  const flag = single === undefined ? (sampled ?? header('x-b3-flags')) : single.split('-')[hasIds ? 2 : 0];
  if (hasIds === (flag !== undefined) || header('traceparent') !== undefined) return context;
  return context.setValue(B3_WISH, flag === undefined ? 'defer' : flag === '0' ? 'deny' : undefined);
}

export function createSampler(snapshot: Snapshot): tracing.Sampler {
  const { probability = 1 } = snapshot.read(tracingSettings);
  const { sampler: name, samplerRatio } = snapshot.read(otelSettings);
  const ratio = name === undefined ? probability : name.endsWith('ratio') ? samplerRatio : Number(name.endsWith('on'));
  const root = ratio === 1 ? new tracing.AlwaysOnSampler() : new tracing.TraceIdRatioBasedSampler(ratio);
  if (name !== undefined && !name.startsWith('parentbased')) return root;

  const parentBased = new tracing.ParentBasedSampler({ root });
  const never = new tracing.AlwaysOffSampler();
  return {
    shouldSample(context, ...span) {
      const wish = context.getValue(B3_WISH);
      const sampler: tracing.Sampler = wish === 'defer' ? root : wish === 'deny' ? never : parentBased;
      return sampler.shouldSample(context, ...span);
    },
    toString: () => parentBased.toString(),
  };
}
