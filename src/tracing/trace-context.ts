import {
  createContextKey,
  isSpanContextValid,
  type TextMapPropagator,
  TraceFlags,
  type TraceState,
  trace,
} from '@opentelemetry/api';
import { isSuppressed } from './tracers.js';

const TRACEPARENT = /^[ \t]*(?!ff)([\da-f]{2})-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})(-.*)?[ \t]*$/;
const MEMBER = /^([a-z\d][a-z\d_*/@-]{0,255})=([ -+\--<>-~]{0,255}[!-+\--<>-~])$/;
const MAX_MEMBERS = 32;
const RANDOM = 0x02;

/** The id of a trace whose caller says that it is random. The SDK's spans drop that flag. */
const RANDOM_TRACE = createContextKey('steelcap random trace id');

/** W3C Trace Context, level 2. The SDK's own follows level 1, and takes long to load. */
export const traceContext: TextMapPropagator = {
  fields: () => ['traceparent', 'tracestate'],

  inject(active, carrier, setter) {
    const ids = trace.getSpanContext(active);
    if (!ids || isSuppressed(active) || !isSpanContextValid(ids)) return;
    const flags = (ids.traceFlags & TraceFlags.SAMPLED) | (active.getValue(RANDOM_TRACE) === ids.traceId ? RANDOM : 0);
    setter.set(carrier, 'traceparent', `00-${ids.traceId}-${ids.spanId}-0${flags}`);
    const state = ids.traceState?.serialize();
    if (state) setter.set(carrier, 'tracestate', state);
  },

  extract(active, carrier, getter) {
    const [header] = [getter.get(carrier, 'traceparent')].flat();
    const [, version, traceId = '', spanId = '', flags = '', more] = TRACEPARENT.exec(String(header)) ?? [];
    const ids = { traceId, spanId, traceFlags: Number.parseInt(flags, 16), isRemote: true };
    if (!version || (version === '00' && more !== undefined) || !isSpanContextValid(ids)) return active;
    const state = getter.get(carrier, 'tracestate');
    const continued = trace.setSpanContext(active, state ? { ...ids, traceState: parseState(String(state)) } : ids);
    return ids.traceFlags & RANDOM ? continued.setValue(RANDOM_TRACE, traceId) : continued;
  },
};

/** A list with too many members, or with one that is malformed, is dropped whole. */
function parseState(header: string): TraceState | undefined {
  const members = header
    .split(',')
    .map((member) => member.trim())
    .filter(Boolean)
    .map((member) => MEMBER.exec(member));
  if (members.length > MAX_MEMBERS || members.includes(null)) return undefined;
  const pairs = members.map((match) => [match?.[1], match?.[2]] as Member);
  return stateOf(pairs.filter(([key], index) => pairs.findIndex(([each]) => each === key) === index));
}

type Member = readonly [key: string, value: string];

function stateOf(members: readonly Member[]): TraceState {
  const without = (key: string): Member[] => members.filter(([each]) => each !== key);
  return {
    get: (key) => members.find(([each]) => each === key)?.[1],
    set: (key, value) =>
      stateOf(
        MEMBER.test(`${key}=${value}`) ? [[key, value] as Member, ...without(key)].slice(0, MAX_MEMBERS) : members,
      ),
    unset: (key) => stateOf(without(key)),
    serialize: () => members.map((member) => member.join('=')).join(','),
  };
}
