import type { TextMapPropagator } from '@opentelemetry/api';
import { B3InjectEncoding, B3Propagator } from '@opentelemetry/propagator-b3';
import { core } from '@opentelemetry/sdk-node';
import type { Snapshot } from '../config/snapshot.js';
import { withB3Wish } from './sampler.js';
import { otelSettings, tracingSettings } from './settings.js';

/** In the order of reading, where a later format replaces what an earlier one found. */
const PROPAGATORS = {
  b3multi: () => new B3Propagator({ injectEncoding: B3InjectEncoding.MULTI_HEADER }),
  b3: () => new B3Propagator(),
  tracecontext: () => new core.W3CTraceContextPropagator(),
  baggage: () => new core.W3CBaggagePropagator(),
};

const SPRING_NAMES = { W3C: 'tracecontext', B3: 'b3', B3_MULTI: 'b3multi' } as const;

/** Reads one set of header formats and writes another. */
export function createPropagator(snapshot: Snapshot): TextMapPropagator {
  const { consume = ['W3C', 'B3'] as const, produce = ['W3C'] as const, baggage } = snapshot.read(tracingSettings);
  const { propagators: standard } = snapshot.read(otelSettings);

  const composite = (formats: readonly (keyof typeof SPRING_NAMES)[]): TextMapPropagator => {
    const names: string[] = standard ?? [...formats.map((format) => SPRING_NAMES[format]), baggage ? 'baggage' : ''];
    const chosen = Object.entries(PROPAGATORS).filter(([name]) => names.includes(name));
    return new core.CompositePropagator({ propagators: chosen.map(([, create]) => create()) });
  };
  const [reader, writer] = [composite(consume), composite(produce)];
  const readsB3 = reader.fields().some((name) => name.includes('b3'));
  return {
    extract(context, carrier, getter) {
      const extracted = reader.extract(context, carrier, getter);
      return readsB3 ? withB3Wish(extracted, carrier, getter) : extracted;
    },
    inject: (context, carrier, setter) => writer.inject(context, carrier, setter),
    fields: () => writer.fields(),
  };
}
