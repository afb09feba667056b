import { type Context, propagation, type TextMapPropagator } from '@opentelemetry/api';
import type { Snapshot } from '../config/snapshot.js';
import { lazy } from '../support/lazy.js';
import { withB3Wish } from './sampler.js';
import { otelSettings, tracingSettings } from './settings.js';
import { traceContext } from './trace-context.js';

const B3_FIELDS = ['x-b3-traceid', 'x-b3-spanid', 'x-b3-flags', 'x-b3-sampled', 'x-b3-parentspanid'];

/** In the order of reading, where a later format replaces what an earlier one found. */
const PROPAGATORS: Record<string, TextMapPropagator> = {
  b3multi: onDemand(B3_FIELDS, ['b3', 'x-b3-traceid'], () => {
    const { B3Propagator, B3InjectEncoding } = lazy.b3();
    return new B3Propagator({ injectEncoding: B3InjectEncoding.MULTI_HEADER });
  }),
  b3: onDemand(['b3'], ['b3', 'x-b3-traceid'], () => new (lazy.b3().B3Propagator)()),
  tracecontext: traceContext,
  baggage: onDemand(['baggage'], ['baggage'], () => new (lazy.core().W3CBaggagePropagator)(), propagation.getBaggage),
};

const SPRING_NAMES = { W3C: 'tracecontext', B3: 'b3', B3_MULTI: 'b3multi' } as const;

/** Reads one set of header formats and writes another. */
export function createPropagator(snapshot: Snapshot): TextMapPropagator {
  const { consume = ['W3C', 'B3'] as const, produce = ['W3C'] as const, baggage } = snapshot.read(tracingSettings);
  const { propagators: standard } = snapshot.read(otelSettings);

  const chosen = (formats: readonly (keyof typeof SPRING_NAMES)[]): TextMapPropagator[] => {
    const names: string[] = standard ?? [...formats.map((format) => SPRING_NAMES[format]), baggage ? 'baggage' : ''];
    return Object.entries(PROPAGATORS).flatMap(([name, propagator]) => (names.includes(name) ? propagator : []));
  };
  const [readers, writers] = [chosen(consume), chosen(produce)];
  const readsB3 = readers.some((reader) => reader.fields().some((name) => name.includes('b3')));
  return {
    extract(context, carrier, getter) {
      const extracted = readers.reduce((found, reader) => reader.extract(found, carrier, getter), context);
      return readsB3 ? withB3Wish(extracted, carrier, getter) : extracted;
    },
    inject(context, carrier, setter) {
      for (const writer of writers) writer.inject(context, carrier, setter);
    },
    fields: () => writers.flatMap((writer) => writer.fields()),
  };
}

/** One of the SDK's propagators, loaded when there is first something for it to read or to write. */
function onDemand(
  fields: string[],
  reads: string[],
  create: () => TextMapPropagator,
  hasContent: (active: Context) => unknown = () => true,
): TextMapPropagator {
  let propagator: TextMapPropagator | undefined;
  const loaded = (): TextMapPropagator => {
    propagator ??= create();
    return propagator;
  };
  return {
    fields: () => fields,
    inject: (active, carrier, setter) => hasContent(active) && loaded().inject(active, carrier, setter),
    extract: (active, carrier, getter) =>
      reads.some((name) => getter.get(carrier, name)) ? loaded().extract(active, carrier, getter) : active,
  };
}
