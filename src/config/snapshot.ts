import { type Declaration, hasName, isMap, keysOf, type Section, type Values } from './declaration.js';
import { canonical, itemOf, squashed } from './keys.js';
import { withoutOutranked } from './outranked.js';
import { expandPlaceholders } from './placeholders.js';
import { SettingsError } from './settings-error.js';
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
  ) {
    this.#allKeys = sources.flatMap(({ entries }) => entries.map(({ key }) => squashed(key))).join(' ');
  }

  /** A key's text with its placeholders filled in. A list reads as its items joined by commas. */
  get(key: string): string | undefined {
    const found = this.#find([key]);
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
    // Most names appear in no key, and a service can have thousands of them.
    const isMentioned = this.#allKeys.includes(squashed(name));
    for (const [property, declaration] of Object.entries(section.settings)) {
      const keys = isMentioned && name !== 'default' ? keysOf(section, declaration).filter(hasName) : [];
      values[property] = this.#value(declaration, keys, name) ?? inCode[property] ?? values[property];
    }
    return values as Values<S>;
  }

  #defaults(section: Section): object {
    let defaults = this.#defaultsBySection.get(section);
    if (!defaults) {
      const values = Object.entries(section.settings).map(([property, declaration]) => {
        const keys = keysOf(section, declaration);
        const value = isMap(declaration) ? this.#map(declaration, keys) : this.#value(declaration, keys, 'default');
        return [property, value ?? declaration.default];
      });
      defaults = Object.fromEntries(values) as object;
      this.#defaultsBySection.set(section, defaults);
    }
    return defaults;
  }

  #find(keys: string[]): Found | undefined {
    // Most declared keys appear in no source.
    const mentioned = keys.filter((key) => this.#allKeys.includes(squashed(key)));
    for (const source of this.sources) {
      for (const key of mentioned) {
        const found = source.get(key) ?? itemsIn(source, key);
        if (found) return found;
      }
    }
    return undefined;
  }

  #value(declaration: Declaration, keys: string[], name: string): unknown {
    const found = this.#find(keys.map((key) => key.replace('*', () => name)));
    return found && this.#parse(declaration, found);
  }

  #map(declaration: Declaration, keys: string[]): Map<string, unknown> {
    const prefixes = keys.map((key) => key.replace(/\.\*\*$/, ''));
    const parts = this.sources.map((source) => ({
      source,
      pairs: prefixes.flatMap((prefix) => [...source.below(prefix)]),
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
    const values = [...strongest.values()].map(([rest, found]) => [rest, this.#parse(declaration, found)] as const);
    return new Map(values.filter(([, value]) => value !== undefined));
  }

  /** An empty value leaves a setting unset, and makes a list empty. */
  #parse({ type, secret }: Declaration, found: Found): unknown {
    const entries = [found].flat();
    const texts = entries.map((entry) => this.#expand(entry, secret === true).trim());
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
    if (!/^otel[._:]/i.test(key)) throw new SettingsError(problem);
    // A platform sets these for services of every language, and the standard has an SDK go on without what it lacks.
    const known = texts.flatMap((each) => each.split(',')).filter((item) => type.parseItems?.([item]) !== undefined);
    this.skipped.add(`${problem}, so ${known.length > 0 ? `only ${known.join(',')} is used` : 'it is ignored'}`);
    return known.length > 0 ? type.parseItems?.(known) : undefined;
  }

  #expand(entry: Entry, secret: boolean): string {
    return expandPlaceholders(entry, secret, (key) => this.sources.flatMap((source) => source.get(key) ?? []));
  }
}

function itemsIn(source: Source, key: string): Entry[] | undefined {
  const items = source.items(key);
  return items.length > 0 ? items : undefined;
}
