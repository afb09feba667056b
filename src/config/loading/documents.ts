import { existsSync } from 'node:fs';
import { dirname, isAbsolute, relative } from 'node:path';
import { readSettingsFile } from '../formats/read-file.js';
import { SettingsError } from '../settings-error.js';
import { Source } from '../source.js';
import { type Location, locationOf, profileFiles, readTree } from './locations.js';

/** Stands where `configserver:` is imported, until the server's own documents take its place. */
export const SERVER = new Source('configserver', []);

const MAX_FILES = 100;

/** Faults in what may fail: each is told to this, which throws unless it can be passed over. */
export type Excuse = (error: unknown) => void;

interface Surroundings {
  readonly root: string;
  readonly excuse: Excuse;
  /** Told of each path before it is read, whether or not the file exists. */
  willRead(path: string): void;
}

/** What decides which documents count. */
export interface Choice {
  /** Undefined while they are being found out, when only documents with no condition count. */
  readonly profiles: readonly string[] | undefined;
  applies(document: Source): boolean;
  /** The items of a list in one document, with their placeholders filled in. */
  listIn(document: Source, key: string): string[];
}

/** Reads files, and what they import. Every list is weakest first. */
export class Documents {
  readonly #parsed = new Map<string, Source[]>();
  #imported = new Set<string>();
  #count = 0;
  readonly #forProfiles: Source[] = [];

  constructor(private readonly surroundings: Surroundings) {}

  /** Begins another pass, in which each import counts once again. */
  restart(): void {
    this.#imported = new Set();
    this.#count = 0;
  }

  /** @param isExcusable Whether a fault in it only warns. */
  of(
    path: string,
    choice: Choice,
    { isExcusable = true, mustExist = false, format = undefined as string | undefined },
  ): Source[] {
    const documents =
      this.#parsed.get(path) ?? this.#attempt(isExcusable, () => this.#read(path, isExcusable, mustExist, format));
    this.#parsed.set(path, documents);
    this.#imported.add(path);
    if (documents.length > 0) this.#count++;
    return documents.flatMap((document) =>
      this.#attempt(isExcusable, () => (choice.applies(document) ? [document] : [])).flatMap(() => [
        document,
        ...this.importedBy(document, 'spring.config.import', dirname(path), choice),
      ]),
    );
  }

  /** As in Spring, an import outranks the document that names it, and a later one an earlier. */
  importedBy(document: Source, key: string, folder: string, choice: Choice, names = ['application']): Source[] {
    const items = this.#attempt(true, () => choice.listIn(document, key));
    // A server's location may list several URIs, which the commas have split.
    const texts = items.flatMap((item) => item.split(';')).filter((item) => !/^https?:/.test(item));
    const origin = (document.get(key) ?? document.items(key)[0])?.origin;
    const belowNested = this.#forProfiles.length;
    const found = texts.map((text) => {
      const location = locationOf(text, this.surroundings.root, folder, names);
      const fail = (problem: string): never => {
        throw new SettingsError(`${key} (${origin}) names ${text.replace(/\/\/.*@/, '//')}, ${problem}`);
      };
      return { location, general: this.#attempt(true, () => this.#at(location, choice, fail)) };
    });
    const ofProfiles = (choice.profiles ?? []).flatMap((profile) =>
      found.flatMap(({ location }) =>
        location.kind === 'files'
          ? location.paths
              .flatMap((path) => profileFiles(path, profile))
              .flatMap((path) => this.#once(path, choice, location.format))
          : [],
      ),
    );
    this.#forProfiles.splice(belowNested, 0, ...ofProfiles);
    return found.flatMap(({ general }) => general);
  }

  /** The profiles' files of what has been imported since the last call. In Spring they outrank those of the importer. */
  takeProfileImports(): Source[] {
    return this.#forProfiles.splice(0);
  }

  #at(location: Location, choice: Choice, fail: (problem: string) => never): Source[] {
    if (location.kind === 'server') return [SERVER];
    if (location.kind === 'unknown') fail('which is not a file, a configtree or a configserver');
    const { paths, isOptional } = location;
    for (const path of paths) this.surroundings.willRead(path);
    if (!isOptional && !paths.some((path) => existsSync(path))) fail('which does not exist');
    if (this.#count >= MAX_FILES) fail(`but ${MAX_FILES} files have been read, which is the most`);
    if (location.kind === 'trees') return paths.map((path) => readTree(path, this.surroundings.willRead));
    return paths.flatMap((path) => this.#once(path, choice, location.format));
  }

  #once(path: string, choice: Choice, format: string | undefined): Source[] {
    return this.#imported.has(path) ? [] : this.of(path, choice, { format });
  }

  #read(path: string, isExcusable: boolean, mustExist: boolean, format: string | undefined): Source[] {
    this.surroundings.willRead(path);
    if (!mustExist && !existsSync(path)) return [];
    const within = relative(this.surroundings.root, path);
    const name = isExcusable && !within.startsWith('..') && !isAbsolute(within) ? within : undefined;
    return readSettingsFile(path, { name, format, isExcusable });
  }

  #attempt<Item>(isExcusable: boolean, work: () => Item[]): Item[] {
    try {
      return work();
    } catch (error) {
      if (!isExcusable) throw error;
      this.surroundings.excuse(error);
      return [];
    }
  }
}
