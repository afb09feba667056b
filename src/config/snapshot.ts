import { messageOf } from '../support/errors.js';
import { type Declaration, hasName, isMap, keysOf, type Section, type Values } from './declaration.js';
import { canonical, itemOf, squashed } from './keys.js';
import { withoutOutranked } from './outranked.js';
import { expandPlaceholders } from './placeholders.js';
import { faultOf } from './settings-error.js';
import type { Entry, Source } from './source.js';
import { text } from './value-types.js';

/** One value, or the items of a list. */
type Found = Entry | Entry[];

/** The settings at one moment: sources in order of strength, read as text or through declarations. */
export class Snapshot {
  /** A warning for each value that has been passed over. */
  readonly skipped = new Set<string>();
  readonly #defaultsBySection = new Map<Section, object>();
  readonly #allKeys: string;

  /** @param sources Strongest first. */
  constructor(
    readonly sources: readonly Source[],
    readonly profiles: readonly string[] = [],
    private readonly nameInCode?: string | undefined,
  ) {
    this.#allKeys = sources.flatMap(({ entries }) => entries.map(({ key }) => squashed(key))).join(' ');
  }

  /** The same with other sources, and perhaps one more warning. */
  with(sources: readonly Source[], warning?: string): Snapshot {
    const other = new Snapshot(sources, this.profiles, this.nameInCode);
    for (const each of [...this.skipped, ...(warning ? [warning] : [])]) other.skipped.add(each);
    return other;
  }

  /** The entry that sets a key, or the first item of its list. */
  entryOf(key: string): Entry | undefined {
    return [this.#find([key])].flat()[0];
  }

  isExcusable(key: string): boolean {
    const entry = this.entryOf(key);
    return this.sources.some((source) => source.isExcusable && entry && source.entries.includes(entry));
  }

  /** A list as one source has it, whatever the others say. */
  listIn(source: Source, key: string): string[] {
    const entries = source.get(key) ? [source.get(key) as Entry] : source.items(key);
    return entries
      .flatMap((entry) => this.#expand(entry, true).split(','))
      .map((item) => item.trim())
      .filter(Boolean);
  }

  /** A key's text with its placeholders filled in. A list reads as its items joined by commas. */
  get(key: string): string | undefined {
    const found = this.#find([key], true);
    return (
      found &&
      [found]
        .flat()
        .map((entry) => this.#expand(entry, false))
        .join(',')
    );
  }

  /**
   * Reads a section. For a section with names, the order is: the name's own setting, then `inCode`, then the
   * setting under the name `default`, then the built-in default.
   */
  read<S extends Section>(section: S, name = 'default', inCode: Partial<Values<S>> = {}): Values<S> {
    const values: Record<string, unknown> = { ...this.#defaults(section) };
    const isMentioned = this.#mentions(name);
    for (const [property, declaration] of Object.entries(section.settings)) {
      const keys = isMentioned && name !== 'default' ? keysOf(section, declaration).filter(hasName) : [];
      values[property] = this.#value(declaration, keys, name) ?? inCode[property] ?? values[property];
    }
    return values as Values<S>;
  }

  /** The same without the built-in defaults: what someone has set. */
  given<S extends Section>(section: S, name: string, inCode: Partial<Values<S>> = {}): Partial<Values<S>> {
    const values = Object.entries(section.settings).map(([property, declaration]) => {
      const keys = keysOf(section, declaration);
      const own = this.#value(declaration, keys.filter(hasName), name) ?? inCode[property];
      return [property, own ?? this.#value(declaration, keys, 'default')];
    });
    return Object.fromEntries(values.filter(([, value]) => value !== undefined));
  }

  #defaults(section: Section): object {
    let defaults = this.#defaultsBySection.get(section);
    if (!defaults) {
      const values = Object.entries(section.settings).map(([property, declaration]) => {
        const keys = keysOf(section, declaration);
        const value = isMap(declaration)
          ? this.#map(section, declaration, keys)
          : this.#leniently(section, () => this.#value(declaration, keys, 'default'));
        return [property, value ?? declaration.default];
      });
      defaults = Object.fromEntries(values) as object;
      this.#defaultsBySection.set(section, defaults);
    }
    return defaults;
  }

  /** A quick way to rule out a search: most declared keys, and most of a service's names, appear in no source. */
  #mentions(part: string): boolean {
    return this.#allKeys.includes(squashed(part));
  }

  #find(keys: string[], takesLinks = false): Found | undefined {
    const mentioned = keys.filter((key) => this.#mentions(key));
    for (const source of this.sources) {
      for (const key of mentioned) {
        const found = source.get(key) ?? itemsIn(source, key);
        if (found && (takesLinks || !('isServiceLink' in found))) return found;
      }
    }
    return undefined;
  }

  #value(declaration: Declaration, keys: string[], name: string): unknown {
    const found = this.#find(keys.map((key) => key.replace('*', () => name)));
    return found && this.#parse(declaration, found);
  }

  #map(section: Section, declaration: Declaration, keys: string[]): Map<string, unknown> {
    const prefixes = keys.map((key) => key.replace(/\.\*\*$/, '')).filter((prefix) => this.#mentions(prefix));
    const parts = this.sources.map((source) => ({
      source,
      pairs: prefixes.flatMap((prefix) => [...source.below(prefix)]).filter(([, { isServiceLink }]) => !isServiceLink),
    }));
    const strongest = new Map<string, [string, Found]>();
    // Only a map of text can hold lists of any shape. In one of levels, `worker.0` is a name.
    for (const { source, pairs } of declaration.type === text ? withoutOutranked(parts) : parts) {
      for (const [full, entry] of pairs) {
        // In a map of lists, `web.0` and `web.1` are the items of `web`.
        const rest = declaration.type.parseItems ? full.replace(/\.\d+$/, '') : full;
        const found = rest === full ? entry : itemsIn(source, itemOf(entry.key)?.list ?? entry.key);
        if (found && !strongest.has(canonical(rest))) strongest.set(canonical(rest), [rest, found]);
      }
    }
    const values = [...strongest.values()].map(
      ([rest, found]) => [rest, this.#leniently(section, () => this.#parse(declaration, found))] as const,
    );
    return new Map(values.filter(([, value]) => value !== undefined));
  }

  #leniently({ isLenient }: Section, read: () => unknown): unknown {
    try {
      return read();
    } catch (error) {
      if (!isLenient) throw error;
      this.skipped.add(`${messageOf(error)}; it is left out`);
      return undefined;
    }
  }

  /** An empty value leaves a setting unset, and makes a list empty. */
  #parse({ type, secret }: Declaration, found: Found): unknown {
    const entries = [found].flat();
    const texts = entries.map((entry) => {
      const value = this.#expand(entry, secret === true).trim();
      // `docker --env-file` keeps quotes, as `.properties` does. Only in free text could they be meant.
      const isSlip = type !== text && !secret && (entry.origin === 'environment' || /exclude/i.test(entry.key));
      return isSlip
        ? value.replace(
            type.parseItems ? /(?<=^|,)\s*["']|["']\s*(?=,|$)/g : /^(["'])(.*)\1$/,
            type.parseItems ? '' : '$2',
          )
        : value;
    });
    const [first = ''] = texts;
    if (texts.length === 1 && first === '' && !type.parseItems) return undefined;

    // An item is never split at its commas, even where it is the only one.
    const isItems = texts.length > 1 || (Array.isArray(found) && type.parseItems);
    const value = isItems ? type.parseItems?.(texts) : type.parse(first);
    if (value !== undefined) return value;
    const { key, origin } = entries[0] as Entry;
    // A URL can carry a password or a token even where the setting is no secret.
    const shown = secret || texts.some((each) => /[@?]/.test(each)) ? 'not valid' : JSON.stringify(texts.join(','));
    const what = texts.length === 1 ? `${key} is ${shown}` : `${key.replace(/\.0$/, '')} is a list`;
    const problem = `${what} (${origin}); expected ${type.expected}`;
    if (!/^otel[._:]/i.test(key)) throw faultOf(entries[0], problem);
    // A platform sets these for services of every language, and the standard has an SDK go on without what it lacks.
    const known = texts.flatMap((each) => each.split(',')).filter((item) => type.parseItems?.([item]) !== undefined);
    this.skipped.add(`${problem}, so ${known.length > 0 ? `only ${known.join(',')} is used` : 'it is ignored'}`);
    return known.length > 0 ? type.parseItems?.(known) : undefined;
  }

  #expand(entry: Entry, secret: boolean): string {
    return expandPlaceholders(entry, secret, (key) => [
      ...this.sources.flatMap((source) => source.get(key) ?? []),
      ...this.#implied(key),
    ]);
  }

  /** The name and the profiles answer placeholders however they were given. */
  #implied(key: string): Entry[] {
    const id = canonical(key);
    const value =
      id === 'spring.application.name'
        ? this.nameInCode
        : id === 'spring.profiles.active'
          ? this.profiles.join()
          : undefined;
    return value ? [{ key, value, origin: 'implied', isLiteral: true }] : [];
  }
}

function itemsIn(source: Source, key: string): Entry[] | undefined {
  const items = source.items(key);
  return items.length > 0 ? items : undefined;
}
