import { INVALID_TRACEID, propagation, TraceFlags } from '@opentelemetry/api';
import type { Settings } from '../config/settings.js';
import type { LogFields, LogTrace } from '../logging/record.js';
import { activeContext } from './active-context.js';
import { IdSpan } from './id-span.js';
import { parentIdOf } from './parents.js';
import { tracingSettings } from './settings.js';
import { spanIn } from './small-context.js';

const [NO_TRACE, SAMPLED] = [INVALID_TRACEID, TraceFlags.SAMPLED];

/** The ids of the span that the caller is in. */
export function currentTrace(app: string): LogTrace | undefined {
  const active = activeContext();
  const span = active && spanIn(active);
  const ids = span?.spanContext();
  // Our own ids are never the invalid one, and comparing them with it leaves JavaScript.
  if (!span || !ids || (!(span instanceof IdSpan) && ids.traceId === NO_TRACE)) return undefined;
  const sampled = (ids.traceFlags & SAMPLED) !== 0;
  return { app, traceId: ids.traceId, spanId: ids.spanId, parentSpanId: parentIdOf(span), sampled };
}

/** Returns the function that gives the entries of the current baggage that the settings want in log lines. */
export function correlatedBaggage(settings: Settings): () => LogFields | undefined {
  let names = new Map<string, string>();
  const apply = (): void => {
    const { isCorrelated, correlated = [] } = settings.read(tracingSettings);
    names = new Map(isCorrelated ? correlated.map((name) => [name.toLowerCase(), name]) : []);
  };
  apply();
  settings.onChange(apply);

  return () => {
    const active = names.size > 0 ? activeContext() : undefined;
    const entries = active && propagation.getBaggage(active)?.getAllEntries();
    const fields = entries?.flatMap(([key, { value }]) => {
      const name = names.get(key.toLowerCase());
      return name ? [[name, value]] : [];
    });
    return fields?.length ? Object.fromEntries(fields) : undefined;
  };
}
