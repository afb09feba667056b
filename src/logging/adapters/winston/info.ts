import { asError } from '../../fields.js';
import { withoutColour } from '../../formats/escape.js';
import { isError } from '../../formats/serialize.js';
import type { LogFields, Said } from '../../record.js';
import { type Info, MESSAGE } from './transports.js';

const SPLAT = Symbol.for('splat');

/** The line with our fields and prefix. It is a copy, because the object may be the caller's own, or an error. */
export function enriched(info: Info, added: LogFields, prefix: string): Info {
  const copy = copyOf(info);
  if (!copy) return info;
  for (const [key, value] of Object.entries(added)) {
    if (copy[key] === undefined) Object.defineProperty(copy, key, { ...PLAIN_MEMBER, value });
  }
  if (prefix && typeof copy.message === 'string') {
    const enumerable = Object.prototype.propertyIsEnumerable.call(copy, 'message');
    Object.defineProperty(copy, 'message', { ...PLAIN_MEMBER, enumerable, value: prefix + copy.message });
  }
  return copy;
}

const PLAIN_MEMBER = { writable: true, enumerable: true, configurable: true };

/** Undefined for an array, a date and their like, which no copy could stand in for. */
function copyOf(info: Info): Info | undefined {
  const prototype = Object.getPrototypeOf(info);
  if (prototype === Object.prototype) return { ...info };
  if (!isError(info) && Object.prototype.toString.call(info) !== '[object Object]') return undefined;

  // Getters and methods may need the object itself, as a DOMException's and those with private fields do.
  const bridge = Object.create(prototype);
  for (let above = prototype; above && Object.getPrototypeOf(above); above = Object.getPrototypeOf(above)) {
    forward(above, info, bridge);
  }
  const copy = Object.create(bridge);
  forward(info, info, copy);
  return copy;
}

function forward(holder: object, original: Info, target: object): void {
  for (const key of Reflect.ownKeys(holder)) {
    if (Object.hasOwn(target, key)) continue;
    const { get, set, value, ...rest } = Object.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor;
    const member: PropertyDescriptor = { ...rest, configurable: true };
    if (get || set) {
      member.get = () => original[key];
      member.set = function (this: object, given) {
        Object.defineProperty(this, key, {
          ...PLAIN_MEMBER,
          enumerable: this === target && rest.enumerable,
          value: given,
        });
      };
    } else if (typeof value === 'function' && key !== 'constructor' && holder !== original) {
      member.value = function (this: unknown, ...args: unknown[]) {
        try {
          return value.apply(this, args);
        } catch {
          return value.apply(original, args);
        }
      };
    } else member.value = value;
    Object.defineProperty(target, key, member);
  }
}

/**
 * What our log takes of a line, once the logger's format has hidden what it is meant to hide.
 *
 * @param ids The trace ids and the prefix that `enriched` added, which our line has in its own way.
 */
export function contentOf(info: Info, ids: object | undefined, prefix: string): Said {
  // `format.metadata()` moves all else into one member, and `format.logstash()` leaves only the finished line.
  const { metadata, ...rest } = info;
  const isMoved = Object(metadata).stack || (ids && 'traceId' in Object(metadata));
  const {
    level: _level,
    timestamp,
    message = 'message' in info ? '' : info[MESSAGE],
    stack,
    ...own
  }: Info = isMoved ? { ...rest, ...Object(metadata) } : info;
  const splat = Array.isArray(info[SPLAT]) ? info[SPLAT] : [];
  // One that a format has added only repeats our line's time.
  const fields: Record<string, unknown> =
    timestamp !== undefined && splat[0]?.timestamp === timestamp ? { timestamp } : {};
  for (const key of Object.keys(own)) {
    if (!ids || own[key] === undefined || Reflect.get(ids, key) !== own[key]) fields[key] = own[key];
  }
  const isText = typeof message !== 'object' || message === null;
  const text = isText ? withoutColour(String(message ?? '')).replace(prefix, '') : '';

  if (!isText) fields[isError(message) ? 'error' : 'value'] = message;
  else if (typeof stack !== 'string') fields.stack = stack;
  else if (!text.includes(stack)) {
    // Winston has spread the error's members over the line, and some formats put its stack in the message.
    const cause = 'cause' in fields ? undefined : info.cause;
    fields['error' in fields ? 'thrown' : 'error'] = asError({ stack, cause });
  }
  // Without `format.splat()` winston drops these. A first object it takes in, and the format may have cleaned that.
  const dropped = splat.filter((each, index) =>
    isError(each) ? index > 0 && !text.includes(each.message) : typeof each !== 'object' && /%[sdif]/.test(text),
  );
  if (dropped.length > 0) fields.arguments = dropped;
  return { message: isError(message) ? message.message : text, fields };
}
