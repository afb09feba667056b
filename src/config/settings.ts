import { type Stats, statSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { type Clock, repeat } from '../support/clock.js';
import { callSafely, checkFunction, messageOf } from '../support/errors.js';
import type { Reporter } from '../support/failure-reporter.js';
import { keysOf, type Section, type Values } from './declaration.js';
import { type LoadOptions, load } from './load.js';
import { Snapshot } from './snapshot.js';
import type { Source } from './source.js';
import { validate } from './validation.js';

/** Polling, unlike `fs.watch`, sees an editor's rename, Kubernetes' symlink swap and a network share alike. */
export const POLL_MS = 400;

const MAX_ASKED_KEYS = 1000;
const MISSING = 'missing';

/** What an application, and each optional part, sees of the settings. */
export interface PublicSettings {
  /** Any key's text, your own keys too, with placeholders filled in. */
  get(key: string): string | undefined;
  /** @internal The optional parts read their sections so. Only this package can declare one. */
  read<S extends Section>(section: S, name?: string): Values<S>;
  /** Calls the listener after each reload. Returns the function that removes it. */
  onChange(listener: () => void): () => void;
}

/** The current settings. A reload replaces them whole or not at all. */
export class Settings {
  #current: Snapshot;
  /** The same without the overrides. */
  #loaded: Snapshot;
  #overrides: Source | undefined;
  #warnings: string[];
  #versions = new Map<string, string>();
  /** The files that were there at the last reading. */
  #files: string[];
  readonly #asked = new Set<string>();
  #reporter: Reporter | undefined;
  readonly #rules: ((snapshot: Snapshot) => unknown)[] = [];
  readonly #listeners = new Set<() => void>();

  constructor(
    readonly sections: readonly Section[],
    private readonly options: LoadOptions,
  ) {
    this.#loaded = this.#load();
    this.#current = this.#loaded;
    this.#warnings = validate(this.#current, sections);
    this.#files = this.#existing();
  }

  get current(): Snapshot {
    return this.#current;
  }

  /** A key that has been read once must stay readable, so a reload that breaks its placeholders is refused. */
  get(key: string): string | undefined {
    const value = this.#current.get(key);
    if (this.#asked.size < MAX_ASKED_KEYS) this.#asked.add(key);
    return value;
  }

  read<S extends Section>(section: S, name?: string, inCode?: Partial<Values<S>>): Values<S> {
    return this.#current.read(section, name, inCode);
  }

  /** Adds a rule that spans several settings. It throws now, or makes a later reload keep the last good settings. */
  require(rule: (snapshot: Snapshot) => unknown): void {
    rule(this.#current);
    this.#rules.push(rule);
  }

  /** Returns the function that removes the listener. */
  onChange(listener: () => void): () => void {
    checkFunction('A settings listener', listener);
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Reports what loading found, then follows the files. Returns the function that stops it. */
  watch(clock: Clock, reporter: Reporter): () => void {
    this.#reporter = reporter;
    for (const warning of this.#warnings) reporter.warn(warning);
    let previous: string[] = [];
    return repeat(clock, POLL_MS, async () => {
      const paths = [...this.#versions.keys()];
      const found = await Promise.all(paths.map((path) => stat(path).then(versionOf, () => versionOf(undefined))));
      // A file that is still being written looks different on the next poll, and is left until it rests.
      const isAtRest = isDeepStrictEqual(found, previous);
      previous = found;
      if (isAtRest && !isDeepStrictEqual(found, [...this.#versions.values()])) this.reload();
    });
  }

  /** Returns what is wrong, if the last good settings had to stay. */
  reload(): string | undefined {
    return this.#replace(this.#overrides, () => {
      const loaded = this.#load();
      // Losing a file would lose its restrictions too, and is more often a slip than a wish.
      const gone = this.#files.find((path) => this.#versions.get(path) === MISSING);
      if (gone) throw new Error(`${gone} is gone; to drop its settings, leave it empty or restart`);
      this.#files = this.#existing();
      return loaded;
    });
  }

  /** Puts a source above all the others. */
  override(overrides: Source): void {
    this.#replace(overrides, () => this.#loaded);
  }

  /** Throws if `override` would refuse this source. */
  check(overrides: Source): void {
    this.#checked(this.#loaded, overrides);
  }

  #checked(loaded: Snapshot, overrides: Source | undefined): { next: Snapshot; warnings: string[] } {
    const next = overrides?.entries.length ? new Snapshot([overrides, ...loaded.sources], loaded.profiles) : loaded;
    const warnings = validate(next, this.sections);
    for (const rule of this.#rules) rule(next);
    for (const key of this.#asked) next.get(key);
    return { next, warnings };
  }

  #replace(overrides: Source | undefined, load: () => Snapshot): string | undefined {
    let news: string[];
    try {
      const loaded = load();
      const { next, warnings } = this.#checked(loaded, overrides);
      news = [...warnings.filter((each) => !this.#warnings.includes(each)), ...this.#restartsNeeded(next)];
      [this.#loaded, this.#overrides, this.#current, this.#warnings] = [loaded, overrides, next, warnings];
    } catch (error) {
      this.#reporter?.warn(`The settings were not reloaded, and the last good ones stay: ${messageOf(error)}`);
      return messageOf(error);
    }
    const onError = (error: unknown) => this.#reporter?.warn(`A settings listener failed: ${messageOf(error)}`);
    for (const listener of [...this.#listeners]) callSafely(listener, undefined, onError);
    this.#reporter?.info('The settings were reloaded');
    for (const warning of news) this.#reporter?.warn(warning);
    return undefined;
  }

  #load(): Snapshot {
    const versions = new Map<string, string>();
    try {
      return load(this.options, (path) => versions.set(path, versionNow(path)));
    } catch (error) {
      // Loading stopped early, so the files that it did not reach must stay watched.
      for (const path of this.#versions.keys()) if (!versions.has(path)) versions.set(path, versionNow(path));
      throw error;
    } finally {
      this.#versions = versions;
    }
  }

  #existing(): string[] {
    return [...this.#versions].filter(([, version]) => version !== MISSING).map(([path]) => path);
  }

  #restartsNeeded(next: Snapshot): string[] {
    return this.sections.flatMap((section) => {
      const [before, after] = [this.#current.read(section), next.read(section)];
      return Object.entries(section.settings)
        .filter(([name, { fixed }]) => fixed && !isDeepStrictEqual(before[name], after[name]))
        .map(([, declaration]) => `${keysOf(section, declaration)[0]} has changed, and takes effect at the next start`);
    });
  }
}

function versionNow(path: string): string {
  try {
    return versionOf(statSync(path));
  } catch {
    return versionOf(undefined);
  }
}

function versionOf(stats: Stats | undefined): string {
  return stats ? `${stats.ino}:${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}` : MISSING;
}
