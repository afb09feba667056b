import { isDeepStrictEqual } from 'node:util';
import { type Clock, repeat } from '../support/clock.js';
import { callSafely, causeOf, checkFunction, messageOf } from '../support/errors.js';
import type { Reporter } from '../support/failure-reporter.js';
import { keysOf, type Section, type Values } from './declaration.js';
import { MISSING, versionNow, versionPoller } from './file-versions.js';
import { Excuses } from './loading/excuses.js';
import { type LoadOptions, load } from './loading/load.js';
import type { RemoteSettings } from './remote-settings.js';
import type { Snapshot } from './snapshot.js';
import type { Source } from './source.js';
import { validate } from './validation.js';

/** Polling, unlike `fs.watch`, sees an editor's rename, Kubernetes' symlink swap and a network share alike. */
export const POLL_MS = 400;

const MAX_ASKED_KEYS = 1000;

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
  #current!: Snapshot;
  /** The same without the overrides. */
  #loaded: Snapshot;
  #overrides: Source | undefined;
  #warnings: string[] = [];
  #remoteDocuments: readonly Source[];
  #refreshing: Promise<unknown> = Promise.resolve();
  readonly #excuses = new Excuses();
  readonly #unused: Set<Section>;
  #versions = new Map<string, string>();
  /** The files that were there at the last reading. */
  #files: string[];
  readonly #asked = new Set<string>();
  #reporter: Reporter | undefined;
  readonly #rules: ((snapshot: Snapshot) => unknown)[] = [];
  readonly #advisers: ((snapshot: Snapshot) => string[])[] = [];
  readonly #listeners = new Set<() => void>();

  /** @param ofOptionalParts Sections that are checked only from when they are first read. */
  constructor(
    readonly sections: readonly Section[],
    private readonly options: LoadOptions,
    ofOptionalParts: readonly Section[] = [],
    private readonly remote?: RemoteSettings,
  ) {
    this.#unused = new Set(ofOptionalParts);
    this.#remoteDocuments = remote?.first ?? [];
    this.#loaded = this.#load(this.#remoteDocuments);
    this.#take(this.#loaded);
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
    const values = this.#current.read(section, name, inCode);
    this.#unused.delete(section);
    return values;
  }

  /** Adds a rule that spans several settings. It throws now, or makes a later reload keep the last good settings. */
  require(rule: (snapshot: Snapshot) => unknown): void {
    this.#rules.push(rule);
    try {
      rule(this.#current);
    } catch {
      this.#take(this.#loaded);
    }
  }

  /** Adds a source of warnings, which is asked now and after each reload. */
  advise(adviser: (snapshot: Snapshot) => string[]): void {
    this.#advisers.push(adviser);
    for (const warning of adviser(this.#current)) {
      this.#warnings.push(warning);
      this.#reporter?.warn(warning);
    }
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
    this.#excuses.isStarting = false;
    for (const warning of this.#warnings) reporter.warn(warning);
    const poll = versionPoller();
    let previous: string[] = [];
    return repeat(clock, POLL_MS, async () => {
      const found = await poll(this.#versions);
      // A file that is still being written looks different on the next poll, and is left until it rests.
      const isAtRest = isDeepStrictEqual(found, previous);
      previous = found;
      if (isAtRest && !isDeepStrictEqual(found, [...this.#versions.values()])) this.reload();
    });
  }

  /** Returns what is wrong, if the last good settings had to stay. */
  reload(remoteDocuments = this.#remoteDocuments): string | undefined {
    const problem = this.#replace(
      this.#overrides,
      () => {
        const loaded = this.#load(remoteDocuments);
        // Losing a file would lose its restrictions too, and is more often a slip than a wish.
        const gone = this.#files.find((path) => this.#versions.get(path) === MISSING);
        if (gone) throw new Error(`${gone} is gone; to drop its settings, leave it empty or restart`);
        this.#files = this.#existing();
        return loaded;
      },
      remoteDocuments !== this.#remoteDocuments,
    );
    if (!problem) this.#remoteDocuments = remoteDocuments;
    return problem;
  }

  /** Asks the server, if there is one, and reloads. Calls take turns, so that an older answer never replaces a newer. */
  refresh({ isPoll = false } = {}): Promise<string | undefined> | string | undefined {
    const { remote } = this;
    if (!remote) return this.reload();
    const contentOf = (documents: readonly Source[]) => documents.map(({ entries }) => entries);
    const result = this.#refreshing.then(async () => {
      const problem = await remote.fetch(this.#current).then(
        (documents) =>
          isPoll && isDeepStrictEqual(contentOf(documents), contentOf(this.#remoteDocuments))
            ? undefined
            : this.reload(documents),
        (error) => `the Config Server gave none (${causeOf(error)})`,
      );
      remote.ended(problem);
      return problem;
    });
    this.#refreshing = result;
    return result;
  }

  /** Puts a source above all the others. */
  override(overrides: Source): void {
    this.#replace(overrides, () => this.#loaded);
  }

  /** Throws if `override` would refuse this source. Returns the warnings that it would bring. */
  check(overrides: Source): string[] {
    return this.#news(this.#checked(this.#loaded, overrides));
  }

  /** At start-up, when nobody listens yet. */
  #take(loaded: Snapshot): void {
    ({ next: this.#current, warnings: this.#warnings } = this.#checked(loaded, undefined));
  }

  #checked(loaded: Snapshot, overrides: Source | undefined): { next: Snapshot; warnings: string[] } {
    let warnings: string[] = [];
    const next = this.#excuses.mend(
      overrides?.entries.length ? loaded.with([overrides, ...loaded.sources]) : loaded,
      (snapshot) => {
        warnings = validate(snapshot, this.sections, this.#unused);
        for (const rule of this.#rules) rule(snapshot);
        for (const key of this.#asked) snapshot.get(key);
      },
    );
    return { next, warnings: [...warnings, ...this.#advisers.flatMap((advise) => advise(next))] };
  }

  #news({ next, warnings }: { next: Snapshot; warnings: string[] }): string[] {
    return [...warnings.filter((each) => !this.#warnings.includes(each)), ...this.#restartsNeeded(next)];
  }

  /** @param isReportedElsewhere A server's client says so once, where each poll would say it again. */
  #replace(overrides: Source | undefined, load: () => Snapshot, isReportedElsewhere = false): string | undefined {
    let news: string[];
    try {
      const loaded = load();
      const checked = this.#checked(loaded, overrides);
      news = this.#news(checked);
      [this.#loaded, this.#overrides, this.#current, this.#warnings] = [
        loaded,
        overrides,
        checked.next,
        checked.warnings,
      ];
    } catch (error) {
      if (!isReportedElsewhere)
        this.#reporter?.warn(`The settings were not reloaded, and the last good ones stay: ${messageOf(error)}`);
      return messageOf(error);
    }
    const onError = (error: unknown) => this.#reporter?.warn(`A settings listener failed: ${messageOf(error)}`);
    for (const listener of [...this.#listeners]) callSafely(listener, undefined, onError);
    this.#reporter?.info('The settings were reloaded');
    for (const warning of news) this.#reporter?.warn(warning);
    return undefined;
  }

  #load(remote: readonly Source[]): Snapshot {
    const [versions, excused] = [new Map<string, string>(), [] as string[]];
    try {
      const loaded = load(this.options, {
        remote,
        excuse: (error) => void excused.push(this.#excuses.grant(error, 'that is passed over')),
        willRead: (path) => void versions.set(path, versions.get(path) ?? versionNow(path)),
      });
      for (const warning of excused) loaded.skipped.add(warning);
      return loaded;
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
    return this.sections
      .filter((section) => !this.#unused.has(section))
      .flatMap((section) => {
        const [before, after] = [this.#current.read(section), next.read(section)];
        return Object.entries(section.settings)
          .filter(([name, { fixed }]) => fixed && !isDeepStrictEqual(before[name], after[name]))
          .map(
            ([, declaration]) => `${keysOf(section, declaration)[0]} has changed, and takes effect at the next start`,
          );
      });
  }
}
