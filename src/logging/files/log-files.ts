import type { Stats } from 'node:fs';
import { opendir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { lazy } from '../../support/lazy.js';

const ARCHIVE = /\.(gz|tgz|zip|bz2|xz|zst|br|lz4|7z|rar|tar)$/i;
/** What rotating loggers keep beside their logs. */
const BOOKKEEPING = /(-audit\.json|\.lock|\.lck|\.pid|\.tmp)$/i;
/** A path that is set too wide must not hand out settings, keys or code. */
const NOT_A_LOG =
  /\.(ya?ml|properties|toml|ini|conf|env|pem|key|crt|p12|pfx|[cm]?[jt]s|sh|md)$|^(app(settings|lication)|package|tsconfig).*\.json$/i;

/** Files are listed and examined this many at a time, so that a large folder leaves the event loop free. */
const BATCH = 64;

export interface LogFile {
  readonly path: string;
  readonly inode: number;
  readonly size: number;
  readonly modified: number;
  readonly born: number;
}

/** The files that a log path stands for: an exact file, else a glob's matches, else a directory's logs. */
export class LogFiles {
  /** Once it has, a missing file is taken to be in the middle of a rotation. */
  hasExisted: boolean;
  readonly #path: string;

  constructor(
    private readonly root: string,
    private readonly given: string,
    { hasExisted = false } = {},
  ) {
    this.#path = resolve(root, given);
    this.hasExisted = hasExisted;
  }

  /** The file itself, where the path is that of one. */
  async exact(): Promise<LogFile | undefined> {
    return (await examine([this.#path]))[0];
  }

  /** The exact file, or else the most recently modified of the set. */
  async current(): Promise<LogFile | undefined> {
    const found = (await this.exact()) ?? newest(await examine(await this.#members()));
    this.hasExisted ||= found !== undefined;
    return found;
  }

  /** The member with this file name. The name is only ever compared, so it cannot lead outside the set. */
  async named(name: string): Promise<LogFile | undefined> {
    return newest(await examine((await this.#paths()).filter((path) => basename(path) === name)));
  }

  async all(): Promise<LogFile[]> {
    return examine(await this.#paths());
  }

  /** An exact file's set takes in its rotated copies: `app.log.1`, `app.log.2026-01-05.0` and `app1.log`. */
  async #paths(): Promise<string[]> {
    const stats = await stat(this.#path).catch(() => undefined);
    if (stats ? !stats.isFile() : lazy.glob().isDynamicPattern(this.given)) return this.#members();
    const own = basename(this.#path);
    const isCopy = (name: string): boolean =>
      name.startsWith(own)
        ? /^[-._]\d[\d._-]*$/.test(name.slice(own.length))
        : name.replace(/[-._]?\d[\d._-]*(?=\.[a-z]+$)/i, '') === own;
    return [this.#path, ...(await logsIn(dirname(this.#path))).filter((path) => isCopy(basename(path)))];
  }

  async #members(): Promise<string[]> {
    const { glob, isDynamicPattern } = lazy.glob();
    if (isDynamicPattern(this.given)) {
      const options = { cwd: this.root, absolute: true, expandDirectories: false, followSymbolicLinks: false };
      const matches = await glob(this.given, options);
      if (matches.length > 0) return matches.filter((path) => isLog(basename(path)));
    }
    return logsIn(this.#path);
  }
}

let byNumber: Intl.Collator | undefined;

/** At a rotation the old and the new file are often written within one tick of the file system's clock. */
export function newestFirst(a: LogFile, b: LogFile): number {
  byNumber ??= new Intl.Collator('en', { numeric: true });
  return b.modified - a.modified || b.born - a.born || byNumber.compare(b.path, a.path);
}

export function newest(files: readonly LogFile[]): LogFile | undefined {
  return files.reduce<LogFile | undefined>(
    (best, file) => (best && newestFirst(best, file) < 0 ? best : file),
    undefined,
  );
}

function isLog(name: string): boolean {
  return !name.startsWith('.') && !ARCHIVE.test(name) && !BOOKKEEPING.test(name) && !NOT_A_LOG.test(name);
}

/** Links are left out, because one could point at any file. */
async function logsIn(folder: string): Promise<string[]> {
  const paths: string[] = [];
  for await (const entry of await opendir(folder, { bufferSize: BATCH }).catch(() => [])) {
    if (entry.isFile() && isLog(entry.name)) paths.push(join(folder, entry.name));
  }
  return paths;
}

/** Leaves out what is gone, or is not a file. */
async function examine(paths: string[]): Promise<LogFile[]> {
  const files: LogFile[] = [];
  const add = (path: string, stats: Stats): void => {
    if (stats.isFile())
      files.push({ path, inode: stats.ino, size: stats.size, modified: stats.mtimeMs, born: stats.birthtimeMs });
  };
  for (let start = 0; start < paths.length; start += BATCH) {
    await Promise.allSettled(paths.slice(start, start + BATCH).map(async (path) => add(path, await stat(path))));
  }
  return files;
}
