import { isIPv6 } from 'node:net';
import { MAX_DELAY_MS } from '../support/clock.js';
import { relaxed } from './keys.js';

/** How a setting's text becomes a value. `Input` is what the `config` option accepts for it. */
export interface ValueType<Value, Input = Value | string> {
  /** Completes the sentence "expected …". */
  readonly expected: string;
  /** Returns undefined for text that does not fit. */
  parse(text: string): Value | undefined;
  /** Set on lists, which may also be given item by item. */
  readonly parseItems?: (items: string[]) => Value | undefined;
  /** Never set: it carries the type. */
  readonly input?: Input;
}

export const text: ValueType<string> = { expected: 'text', parse: (value) => value };

/** A key for HMAC, which is only as strong as it is long. */
export const signingKey: ValueType<string> = {
  expected: 'at least 32 characters',
  parse: (value) => (value.length >= 32 ? value : undefined),
};

const BOOLEANS = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

export const boolean: ValueType<boolean> = {
  expected: 'true or false',
  parse: (value) => BOOLEANS.get(value.toLowerCase()),
};

export function number(min: number, max: number): ValueType<number> {
  return {
    expected: `a number from ${min} to ${max}`,
    parse: (value) => (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value) ? between(+value, min, max) : undefined),
  };
}

const MAX_INTEGER = 2 ** 31 - 1;

export function integer(min: number, max = MAX_INTEGER): ValueType<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    parse: (value) => (/^[+-]?\d+(_\d+)*(\.0+)?$/.test(value) ? between(numberIn(value), min, max) : undefined),
  };
}

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const TIME_UNITS: Record<string, number> = { '': 1, ms: 1, s: SECOND, m: MINUTE, h: HOUR, d: DAY };

/** Milliseconds, from `500`, `5s`, ISO 8601's `PT5S` or .NET's `00:00:05`. */
export function duration(min = 0, max = MAX_DELAY_MS): ValueType<number> {
  return {
    expected: `a duration such as 500ms, 5s or 2m, from ${min} to ${max} ms`,
    parse(value) {
      const parts =
        /^P(?=.*\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/i.exec(value) ??
        /^(?:(\d+)\.)?(\d+):(\d\d):(\d\d(?:\.\d+)?)$/.exec(value);
      const ms = parts
        ? [DAY, HOUR, MINUTE, SECOND].reduce((sum, unit, index) => sum + unit * Number(parts[index + 1] ?? 0), 0)
        : withUnit(value, TIME_UNITS);
      return between(Math.round(ms), min, max);
    },
  };
}

/** For a key that is named for its unit: a bare number counts seconds. */
export const seconds: ValueType<number> = {
  expected: 'a number of seconds from 0.05 to 86400, or a duration such as 2m',
  parse: (value) =>
    between(number(0, DAY).parse(value) ?? Number(duration().parse(value)) / SECOND, 0.05, DAY / SECOND),
};

export const port: ValueType<number> = { ...integer(1, 65_535), expected: 'a port from 1 to 65535' };

export const host: ValueType<string> = {
  expected: 'a host name or an IP address',
  parse: (value) => (/^[\w.-]+$/.test(value) || isIPv6(value) ? value : undefined),
};

const SIZE_UNITS = {
  '': 1,
  b: 1,
  k: 2 ** 10,
  kb: 2 ** 10,
  kib: 2 ** 10,
  m: 2 ** 20,
  mb: 2 ** 20,
  mib: 2 ** 20,
  g: 2 ** 30,
  gb: 2 ** 30,
  gib: 2 ** 30,
  tb: 2 ** 40,
};

/** Bytes. As in Spring, a `KB` is 1024 of them. */
export const size: ValueType<number> = {
  expected: 'a size such as 500KB, 10MB or 1GB',
  parse: (value) => between(Math.round(withUnit(value, SIZE_UNITS)), 0, Number.MAX_SAFE_INTEGER),
};

/** One of some words, in any case. `synonyms` maps other spellings to them. */
export function oneOf<const Word extends string>(
  words: readonly Word[],
  synonyms: Record<string, NoInfer<Word>> = {},
): ValueType<Word, Word | (string & {})> {
  const spellings = [...words.map((word) => [word, word] as const), ...Object.entries(synonyms)];
  const known = new Map(spellings.map(([spelling, word]) => [relaxed(spelling), word]));
  return { expected: `one of ${words.join(', ')}`, parse: (value) => known.get(relaxed(value)) };
}

export function listOf<Item, Input>(type: ValueType<Item, Input>): ValueType<Item[], readonly Input[] | string> {
  const parseItems = (items: string[]): Item[] | undefined => {
    const parsed = items.filter((item) => item.trim() !== '').map((item) => type.parse(item.trim()));
    return parsed.includes(undefined) ? undefined : (parsed as Item[]);
  };
  return { expected: `a list, each item ${type.expected}`, parse: (value) => parseItems(value.split(',')), parseItems };
}

export const url: ValueType<string, string | URL> = {
  expected: 'an http or https URL',
  parse: (value) => (/^https?:\/\//i.test(value) && URL.canParse(value) ? value : undefined),
};

/** Yields `/a/b` however the slashes were written, and an empty string for the root. */
export const urlPath: ValueType<string> = {
  expected: 'a URL path such as /manage',
  parse: (value) => (/^[\w./~-]*$/.test(value) ? `/${value}`.replace(/\/+/g, '/').replace(/\/$/, '') : undefined),
};

export const pattern: ValueType<RegExp> = {
  expected: 'a regular expression',
  parse(value) {
    try {
      return new RegExp(value);
    } catch {
      return undefined;
    }
  },
};

function withUnit(value: string, units: Record<string, number>): number {
  const [, amount, unit = ''] = /^(\d+(?:_\d+)*(?:\.\d+)?)\s*([a-z]*)$/i.exec(value) ?? [];
  return numberIn(amount) * (units[unit.toLowerCase()] ?? Number.NaN);
}

/** Spring's YAML takes `60_000`. */
function numberIn(digits: string | undefined): number {
  return Number(digits?.replaceAll('_', ''));
}

function between(value: number, min: number, max: number): number | undefined {
  return value >= min && value <= max ? value : undefined;
}
