import { canonical, relaxed, segmentsOf, squashed } from './keys.js';
import { SettingsError } from './settings-error.js';

/** One value as its source spells it. Every value is text until a declaration gives it a type. */
export interface Entry {
  readonly key: string;
  readonly value: string;
  /** Where a person would look for it, such as `application.yml:12`. */
  readonly origin: string;
  /** Set where `${` in the value is not a placeholder. */
  readonly isLiteral?: boolean;
  /** Set where a placeholder may also be Steeltoe's `${a:b?default}`. */
  readonly isJson?: boolean;
  /** Set where YAML would have refused the value but for its being one of Maven's tokens. */
  readonly startsWithToken?: boolean;
  /** Set for a variable that Kubernetes has made for a service. It answers placeholders, and is no setting of ours. */
  readonly isServiceLink?: boolean;
}

/** Bounds what a file can expand to through YAML aliases, and what a cyclic `config` object can. */
export const MAX_ENTRIES = 20_000;
export const MAX_DEPTH = 32;

interface Traits {
  /** Set where a fault only warns at start-up, because the service can do without this source. */
  readonly isExcusable?: boolean;
  /** Set where no value may be shown, whatever its key. */
  readonly holdsSecrets?: boolean;
}

/** A set of entries of equal strength: a document in a file, the `config` option or the environment. */
export class Source {
  readonly #byId = new Map<string, Entry>();

  constructor(
    readonly name: string,
    readonly entries: readonly Entry[],
    readonly isEnvironment = false,
    private readonly traits: Traits = {},
  ) {
    for (const entry of entries) this.#byId.set(this.idOf(entry.key), entry);
  }

  get isExcusable(): boolean {
    return this.traits.isExcusable === true;
  }

  get holdsSecrets(): boolean {
    return this.traits.holdsSecrets === true;
  }

  with(entries: readonly Entry[]): Source {
    return new Source(this.name, entries, this.isEnvironment, this.traits);
  }

  /** Two keys with the same id are the same key in this source. */
  idOf(key: string): string {
    return this.isEnvironment ? squashed(key) : canonical(key);
  }

  get(key: string): Entry | undefined {
    return this.#byId.get(this.idOf(key));
  }

  /** The items `key[0]`, `key[1]` and so on. */
  items(key: string): Entry[] {
    const items: Entry[] = [];
    for (let item = this.get(`${key}.0`); item; item = this.get(`${key}.${items.length}`)) items.push(item);
    return items;
  }

  /** Every entry below `prefix`, with the rest of its key. */
  *below(prefix: string): Generator<[string, Entry]> {
    const wanted = this.idOf(prefix);
    for (const entry of this.#byId.values()) {
      const segments = this.#segments(entry.key);
      let head = '';
      let taken = 0;
      while (taken < segments.length && head.length < wanted.length) {
        head += (head && !this.isEnvironment ? '.' : '') + relaxed(segments[taken++] as string);
      }
      if (head === wanted && taken < segments.length) yield [segments.slice(taken).join('.'), entry];
    }
  }

  #segments(key: string): string[] {
    const isSpringVariable = this.isEnvironment && !/__|[.:]/.test(key);
    return isSpringVariable ? key.toLowerCase().split('_').filter(Boolean) : segmentsOf(key);
  }
}

export function environmentSource(env: NodeJS.ProcessEnv): Source {
  const isLink = (key: string, value: string): boolean => {
    const [, service] = /^(.+)_SERVICE_(?:HOST|PORT(?:_\w+)?)$/.exec(key) ?? [];
    if (service) return `${service}_SERVICE_HOST` in env;
    return (
      /_PORT_\d+_(TCP|UDP|SCTP)(_(PROTO|PORT|ADDR))?$/.test(key) ||
      (key.endsWith('_PORT') && /^(tcp|udp|sctp):\/\//.test(value))
    );
  };
  const entries = Object.entries(env).map(([key, value = '']) => ({
    key,
    value,
    origin: 'environment',
    ...(isLink(key, value) && { isServiceLink: true }),
  }));
  return new Source('environment', entries, true);
}

/** Flattens nested objects and lists. An undefined or null value counts as not given. */
export function objectSource(name: string, object: object): Source {
  const entries: Entry[] = [];
  const visit = (value: unknown, path: string[]): void => {
    if (value === undefined || value === null) return;
    const key = path.join('.');
    if (path.length > MAX_DEPTH) throw new SettingsError(`${key} (${name}) is nested over ${MAX_DEPTH} levels deep`);
    if (typeof value === 'function') throw new SettingsError(`${key} (${name}) is a function; expected a value`);
    if (value instanceof RegExp) entries.push({ key, value: value.source, origin: name });
    else if (value instanceof Date) entries.push({ key, value: value.toISOString(), origin: name });
    else if (typeof value !== 'object' || value instanceof URL || (Array.isArray(value) && value.length === 0)) {
      entries.push({ key, value: String(value), origin: name });
    } else {
      const given = Array.isArray(value) ? value.filter((item) => item !== undefined && item !== null) : value;
      for (const [child, item] of Object.entries(given)) visit(item, [...path, child]);
    }
  };
  visit(object, []);
  return new Source(name, entries);
}
