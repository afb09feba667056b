import { EventEmitter } from 'node:events';
import { ClientRequest, IncomingMessage, ServerResponse } from 'node:http';
import { isNativeError } from 'node:util/types';
import { messageOf } from '../../support/errors.js';
import { isSecretMember, isSecretName, MASK } from '../../support/secrets.js';
import { quoted } from './escape.js';

const MAX_DEPTH = 16;
const MAX_VALUES = 5000;
const MAX_CACHED_KEYS = 2000;

/** A service logs the same few field names again and again, so what is worked out about each is kept. */
const keys = new Map<string, { json: string; isSecret: boolean }>();

function keyFor(name: string): { json: string; isSecret: boolean } {
  let key = keys.get(name);
  if (!key) {
    key = { json: `${quoted(name)}:`, isSecret: isSecretName(name) };
    if (keys.size >= MAX_CACHED_KEYS) keys.clear();
    if (name.length <= 100) keys.set(name, key);
  }
  return key;
}

export function isError(value: unknown): value is Error {
  return value instanceof Error || isNativeError(value);
}

/** Writes one record's fields as JSON. It takes any value, never throws, and masks credentials. */
export class Serializer {
  firstError: Error | undefined;
  /** The name of the member that is being written, which says what the names inside it mean. */
  #within = '';
  readonly #ancestors: object[] = [];
  /** How many of the ancestors are errors, which share a level with what stands in for them. */
  #standIns = 0;
  #values = 0;

  /** @param stacks Given for text lines: stack traces are collected here instead of in the JSON. */
  constructor(private readonly stacks?: string[]) {}

  /** An object's members, each after a comma, or the first after `opening`. Names in `reserved` get a `_` in front. */
  members(object: object, reserved?: ReadonlySet<string>, opening = ','): string {
    let json = '';
    const within = this.#within;
    this.#ancestors.push(object);
    try {
      for (const name of Object.keys(object)) {
        if (this.#values > MAX_VALUES) return `${json}${json ? ',' : opening}"…":"[Too many values]"`;
        const key = keyFor(reserved?.has(name) ? `_${name}` : name);
        this.#within = name;
        const value = this.#member(object, name, key.isSecret || (within !== '' && isSecretMember(within, name)));
        if (value !== undefined) json += `${json ? ',' : opening}${key.json}${value}`;
      }
      return json;
    } catch (error) {
      return `${json}${json ? ',' : opening}"…":${unreadable(error)}`;
    } finally {
      this.#within = within;
      this.#ancestors.pop();
    }
  }

  #member(object: object, name: string | number, isSecret: boolean): string | undefined {
    try {
      const value: unknown = (object as Record<string, unknown>)[name];
      const isMasked = isSecret && value !== undefined && value !== null && typeof value !== 'boolean';
      return isMasked ? `"${MASK}"` : this.#value(value);
    } catch (error) {
      return unreadable(error);
    }
  }

  #value(value: unknown): string | undefined {
    this.#values++;
    switch (typeof value) {
      case 'string':
        return quoted(value);
      case 'number':
        return Number.isFinite(value) ? `${value}` : `"${value}"`;
      case 'boolean':
        return `${value}`;
      case 'bigint':
        return `"${value}"`;
      case 'symbol':
        return quoted(value.toString());
      case 'object':
        return value === null ? 'null' : this.#object(value);
      default:
        return undefined;
    }
  }

  #object(value: object): string | undefined {
    if (this.#ancestors.includes(value)) return '"[Circular]"';
    if (this.#ancestors.length - this.#standIns > MAX_DEPTH) return '"[Too deep]"';
    const isPlain = Object.getPrototypeOf(value) === Object.prototype && !('toJSON' in value);
    const shown = isPlain ? value : this.#standIn(value);
    if (shown === value && !Array.isArray(value)) return `{${this.members(value, undefined, '')}}`;

    const shared = Number(isError(value));
    this.#ancestors.push(value);
    this.#standIns += shared;
    try {
      return Array.isArray(shown) ? this.#list(shown) : this.#value(shown);
    } finally {
      this.#standIns -= shared;
      this.#ancestors.pop();
    }
  }

  #list(items: unknown[]): string {
    const json: string[] = [];
    while (json.length < items.length && this.#values <= MAX_VALUES) {
      json.push(this.#member(items, json.length, false) ?? 'null');
    }
    if (json.length < items.length) json.push(`"[${items.length - json.length} more]"`);
    return `[${json.join(',')}]`;
  }

  /** What to write for an object whose own members would say too little, or too much. */
  #standIn(value: object): unknown {
    if (Array.isArray(value)) return value;
    if (isError(value)) return this.#error(value);
    if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`;
    if (value instanceof Set) return [...value];
    if (value instanceof URLSearchParams) this.#within = 'query';
    if (value instanceof Map || value instanceof URLSearchParams) return Object.fromEntries(value);
    if (value instanceof RegExp) return String(value);
    // HTTP clients hang these on their errors, and inside are raw headers, sockets and TLS keys.
    if (value instanceof ClientRequest) return { method: value.method, host: value.host, path: value.path };
    if (value instanceof ServerResponse) return { status: value.statusCode };
    if (value instanceof IncomingMessage) {
      return value.method ? { method: value.method, url: value.url } : { status: value.statusCode };
    }
    if (Reflect.get(value, Symbol.toStringTag) === 'Response')
      return { status: (value as Response).status, url: (value as Response).url };
    if ('toJSON' in value && typeof value.toJSON === 'function') return value.toJSON();
    return value instanceof EventEmitter ? `[${value.constructor.name}]` : value;
  }

  #error(error: Error): object {
    const { name, message, stack, cause } = error;
    this.firstError ??= error;
    if (typeof stack === 'string') this.stacks?.push(this.#ancestors.some(isError) ? `Caused by: ${stack}` : stack);
    const shown = {
      name,
      message,
      stack: this.stacks ? undefined : stack,
      cause,
      errors: Reflect.get(error, 'errors'),
    };
    // Copying descriptors leaves a getter that throws to be caught where its member is written.
    const { stack: _stack, ...own } = Object.getOwnPropertyDescriptors(error);
    return Object.defineProperties(shown, Object.fromEntries(Object.entries(own).filter(([key]) => !(key in shown))));
  }
}

function unreadable(error: unknown): string {
  return quoted(`[Unreadable: ${messageOf(error)}]`);
}
