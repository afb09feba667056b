import { messageOf } from '../support/errors.js';
import { merged } from './fields.js';
import { isError } from './formats/serialize.js';
import type { LogFields, LogRecord } from './record.js';

const PLACEHOLDER = /%[sdifjoO%]/g;

/**
 * The message and fields of a log call. Untyped callers write it as they would for pino, winston or `console`, and
 * nothing that they pass is lost.
 */
export function readCall(first: unknown, second: unknown, more: unknown[]): Pick<LogRecord, 'message' | 'fields'> {
  if (typeof first === 'string' && more.length === 0 && (second === undefined || isPlain(second))) {
    return { message: first, fields: second };
  }
  const given = [first, second, ...more];
  const at = isObject(first) ? (typeof second === 'string' ? 1 : -1) : 0;
  if (at < 0) return { message: isError(first) ? messageOf(first) : '', fields: fieldsOf(given) };

  const [left, waiting] = [given.slice(0, at), given.slice(at + 1)];
  const message = messageOf(given[at]).replace(PLACEHOLDER, (placeholder) => {
    if (placeholder === '%%' || waiting.length === 0) return placeholder;
    const value = waiting.shift();
    // An object stays a field, where it is masked by its names.
    if (!isObject(value) && value !== undefined) return String(value);
    left.push(value);
    return placeholder;
  });
  return { message, fields: fieldsOf([...left, ...waiting]) };
}

/** Anything with a class goes in as one value, so that the serializer can give it a safe form. */
function fieldsOf(given: unknown[]): LogFields | undefined {
  let fields: LogFields | undefined;
  for (const each of given.filter(isPlain)) fields = merged(fields, each);
  for (const each of given.filter((value) => value !== undefined && !isPlain(value))) {
    const stem = isError(each) ? 'error' : 'value';
    let name = stem;
    for (let count = 2; fields && name in fields; count++) name = `${stem}${count}`;
    fields = merged(fields, { [name]: each });
  }
  return fields;
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** Under Jest, an object that Node itself has made has another `Object.prototype`. */
function isPlain(value: unknown): value is LogFields {
  if (!isObject(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}
