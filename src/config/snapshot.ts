import { type Declaration, hasName, isMap, keysOf, type Section, type Values } from './declaration.js';
import { canonical, squashed } from './keys.js';
import { expandPlaceholders } from './placeholders.js';
import { SettingsError } from './settings-error.js';
import type { Entry, Source } from './source.js';

/** The settings at one moment: sources in order of strength, read as text or through declarations. */
export class Snapshot {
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
    const entries = this.#find([key]);
    return entries?.map((entry) => this.#expand(entry, false)).join(',');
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

  #find(keys: string[]): Entry[] | undefined {
    for (const source of this.sources) {
      for (const key of keys) {
        const entry = source.get(key);
        const entries = entry ? [entry] : source.items(key);
        if (entries.length > 0) return entries;
      }
    }
    return undefined;
  }

  #value(declaration: Declaration, keys: string[], name: string): unknown {
    const entries = this.#find(keys.map((key) => key.replace('*', () => name)));
    return entries && this.#parse(declaration, entries);
  }

  #map(declaration: Declaration, keys: string[]): Map<string, unknown> {
    const strongest = new Map<string, [string, Entry[]]>();
    for (const source of this.sources) {
      for (const [full, entry] of keys.flatMap((key) => [...source.below(key.replace(/\.\*\*$/, ''))])) {
        // In a map of lists, `web.0` and `web.1` are the items of `web`.
        const rest = declaration.type.parseItems ? full.replace(/\.\d+$/, '') : full;
        const entries = rest === full ? [entry] : source.items(entry.key.replace(/[\W_]+\d+]?$/, ''));
        if (!strongest.has(canonical(rest)) && entries.length > 0) strongest.set(canonical(rest), [rest, entries]);
      }
    }
    const values = [...strongest.values()].map(([rest, entries]) => [rest, this.#parse(declaration, entries)] as const);
    return new Map(values.filter(([, value]) => value !== undefined));
  }

  /** An empty value leaves a setting unset, and makes a list empty. */
  #parse({ type, secret }: Declaration, entries: Entry[]): unknown {
    const texts = entries.map((entry) => this.#expand(entry, secret === true).trim());
    const [first = ''] = texts;
    if (texts.length === 1 && first === '' && !type.parseItems) return undefined;

    const value = texts.length === 1 ? type.parse(first) : type.parseItems?.(texts);
    if (value !== undefined) return value;
    const { key, origin } = entries[0] as Entry;
    // A URL can carry a password or a token even where the setting is no secret.
    const shown = secret || texts.some((each) => /[@?]/.test(each)) ? 'not valid' : JSON.stringify(texts.join(','));
    const what = texts.length === 1 ? `${key} is ${shown}` : `${key.replace(/\.0$/, '')} is a list`;
    throw new SettingsError(`${what} (${origin}); expected ${type.expected}`);
  }

  #expand(entry: Entry, secret: boolean): string {
    return expandPlaceholders(entry, secret, (key) => this.sources.flatMap((source) => source.get(key) ?? []));
  }
}
