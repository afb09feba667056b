import { type Context, type Span, trace } from '@opentelemetry/api';
import { IdSpan } from './id-span.js';

const NO_PARENT = '0'.repeat(16);
const PARENT_ID = Symbol('parent span id');

/** Where the SDK's second and first versions keep the parent, and where we do. */
interface KnowsParent {
  readonly parentSpanContext?: { readonly spanId: string };
  readonly parentSpanId?: string;
  [PARENT_ID]?: string;
}

/** A span that is not sampled forgets its parent, which log lines still show. */
export function rememberParent(span: Span, parent: Context): Span {
  const above = span instanceof IdSpan || span.isRecording() ? undefined : trace.getSpanContext(parent);
  if (above && above.traceId === span.spanContext().traceId) (span as KnowsParent)[PARENT_ID] = above.spanId;
  return span;
}

export function parentIdOf(span: Span): string {
  const known = span as KnowsParent;
  return known.parentSpanContext?.spanId ?? known[PARENT_ID] ?? known.parentSpanId ?? NO_PARENT;
}
