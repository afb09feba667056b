import type { Dirent } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { glob, isDynamicPattern } from 'tinyglobby';

const ARCHIVE = /\.(gz|tgz|zip|bz2|xz|zst|br|lz4|7z|rar|tar)$/i;
/** What rotating loggers keep beside their logs. */
const BOOKKEEPING = /(-audit\.json|\.lock|\.lck|\.pid|\.tmp)$/i;

/** A path that is set too wide must not hand out settings, keys or code. */
const NOT_A_LOG =
  /\.(ya?ml|properties|toml|ini|conf|env|pem|key|crt|p12|pfx|[cm]?[jt]s|sh|md)$|^(app(settings|lication)|package|tsconfig).*\.json$/i;

/** Files are examined this many at a time, so that a large folder leaves the event loop and the thread pool free. */
const STAT_BATCH = 64;

/** The files that a log path stands for: an exact file, else a glob's matches, else a directory's logs. */
export class LogFiles {
  readonly #path: string;

  constructor(
    private readonly root: string,
    private readonly given: string,
  ) {
    this.#path = resolve(root, given);
  }

  /** The most recently modified file of the set. */
  async current(): Promise<string | undefined> {
    return newest((await isFile(this.#path)) ? [this.#path] : await this.#members());
  }

  /** The member with this file name. The name is only ever compared, so it cannot lead outside the set. */
  async named(name: string): Promise<string | undefined> {
    const stats = await stat(this.#path).catch(() => undefined);
    const isExact = stats ? stats.isFile() : !isDynamicPattern(this.given);
    const members = isExact ? await this.#withRotated() : await this.#members();
    return newest(members.filter((path) => basename(path) === name));
  }

  async #members(): Promise<string[]> {
    if (isDynamicPattern(this.given)) {
      const options = { cwd: this.root, absolute: true, expandDirectories: false, followSymbolicLinks: false };
      const matches = await glob(this.given, options);
      if (matches.length > 0) return matches.filter((path) => isLog(basename(path)));
    }
    return logsIn(this.#path);
  }

  /** An exact file's set takes in its rotated copies: `app.log.1`, `app.log.2026-01-05.0` and `app1.log`. */
  async #withRotated(): Promise<string[]> {
    const shape = (path: string): string => basename(path).replace(/[-._]?\d[\d._-]*(?=\.[a-z]+$|$)/i, '');
    const own = basename(this.#path);
    const siblings = await logsIn(dirname(this.#path));
    return [this.#path, ...siblings.filter((path) => shape(path) === own)];
  }
}

function isLog(name: string): boolean {
  return !name.startsWith('.') && ![ARCHIVE, BOOKKEEPING, NOT_A_LOG].some((pattern) => pattern.test(name));
}

/** Links are left out, because one could point at any file. */
async function logsIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((): Dirent[] => []);
  return entries.filter((entry) => entry.isFile() && isLog(entry.name)).map(({ name }) => join(folder, name));
}

async function isFile(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isFile() ?? false;
}

async function newest(paths: string[]): Promise<string | undefined> {
  let best: { path: string; modified: number; born: number } | undefined;
  for (let start = 0; start < paths.length; start += STAT_BATCH) {
    const batch = paths.slice(start, start + STAT_BATCH);
    const found = await Promise.all(batch.map((path) => stat(path).catch(() => undefined)));
    for (const [index, stats] of found.entries()) {
      if (!stats) continue;
      // At a rotation the old and the new file are often written within one tick of the file system's clock.
      if (best && (stats.mtimeMs - best.modified || stats.birthtimeMs - best.born) < 0) continue;
      best = { path: batch[index] as string, modified: stats.mtimeMs, born: stats.birthtimeMs };
    }
  }
  return best?.path;
}
