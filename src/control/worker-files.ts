import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../support/errors.js';
import { isAlive } from './worker-folder.js';

/** One file for each worker, which it alone writes and the others read. All of it is small, local and synchronous. */
export class WorkerFiles<Content> {
  readonly #own: string;
  readonly #read = new Map<string, { version: string; content: Content }>();

  /** @param topic Ends in a version, so that releases which disagree about the content do not meet. */
  constructor(
    private readonly folder: string,
    private readonly topic: string,
  ) {
    this.#own = `${process.pid}-${randomBytes(4).toString('hex')}.${topic}`;
  }

  write(content: Content): void {
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    writeJson(join(this.folder, this.#own), content);
  }

  /** What each other worker last wrote. Content that has not changed is the same object as last time. */
  readOthers(): Content[] {
    return [...this.readByFile().values()];
  }

  readByFile(): Map<string, Content> {
    const others = this.#others();
    for (const file of this.#read.keys()) if (!others.includes(file)) this.#read.delete(file);
    const read = others.map((file) => [file, unlessMissing(() => this.#contentOf(file))] as const);
    return new Map(read.filter((pair): pair is [string, Content] => pair[1] !== undefined));
  }

  /** The same, once the files of workers that have ended are cleared away. */
  readLiving(): Map<string, Content> {
    this.remove(this.dead());
    return this.readByFile();
  }

  /** The files of workers that have ended. */
  dead(): string[] {
    return this.#others().filter((file) => !isAlive(Number.parseInt(file, 10)));
  }

  remove(files: readonly string[]): void {
    for (const file of files) rmSync(join(this.folder, file), { force: true });
  }

  #others(): string[] {
    const files = unlessMissing(() => readdirSync(this.folder)) ?? [];
    return files.filter((file) => file.endsWith(`.${this.topic}`) && file !== this.#own);
  }

  #contentOf(file: string): Content | undefined {
    const path = join(this.folder, file);
    const { ino, size, mtimeMs } = statSync(path);
    const version = `${ino}:${size}:${mtimeMs}`;
    if (this.#read.get(file)?.version !== version) {
      this.#read.set(file, { version, content: JSON.parse(readFileSync(path, 'utf8')) });
    }
    return this.#read.get(file)?.content;
  }
}

/** A reader sees the old content or the new, and never a part. */
export function writeJson(path: string, content: unknown): void {
  writeFileSync(`${path}.tmp`, JSON.stringify(content));
  renameSync(`${path}.tmp`, path);
}

export function readJson<Content>(path: string): Content | undefined {
  return unlessMissing(() => JSON.parse(readFileSync(path, 'utf8')));
}

function unlessMissing<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}
