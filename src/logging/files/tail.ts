import type { Clock, Timer } from '../../support/clock.js';
import type { Overrides } from '../../support/overrides.js';
import { type Content, OpenFile } from './file-content.js';
import { type LogFile, type LogFiles, newest } from './log-files.js';
import { PREAMBLE_BYTES, withPreamble } from './preamble.js';

/** A stretch of one file, and its place in the tail. */
interface Segment {
  inode: number;
  born: number;
  /** Where it starts in its file, and in the tail. */
  readonly from: number;
  readonly base: number;
  size: number;
  /** What its file held just before an offset, when that was last read. */
  mark?: { readonly at: number; readonly digest: string };
}

interface Layout {
  segments: Segment[];
  /** When the newest file had last been written. A file not written since holds nothing new. */
  since: number;
}

/** Stands for the inode of a segment whose bytes no file has any more. */
const GONE = -1;
const MAX_SEGMENTS = 16;
const BURST_MS = 100;
/** Files are held open, deleted ones too, until no one has tailed for this long. */
const IDLE_MS = 60_000;

/** The log as one sequence of whole lines whose offsets only grow, however its files rotate. */
export class Tail {
  #layout: Layout = { segments: [], since: 0 };
  /** The layout as it was last shared, by us or by another worker. */
  #shared: string | null | undefined;
  readonly #open = new Map<number, OpenFile>();
  #turn: Promise<unknown> = Promise.resolve();
  #idle: Timer | undefined;

  /** @param layouts Polls land on any worker, so all must give a line the same offset. */
  constructor(
    private readonly layouts: Overrides<string>,
    private readonly catchUp: () => void,
    private readonly clock: Clock,
  ) {}

  content(files: LogFiles): Promise<Content> {
    this.#idle?.cancel();
    this.#idle = this.clock.after(IDLE_MS, () => this.close());
    return this.#inTurn(async () => {
      await this.#update(files);
      return this.#snapshot();
    });
  }

  close(): Promise<void> {
    return this.#inTurn(async () => this.#releaseAllBut([]));
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }

  async #update(files: LogFiles): Promise<void> {
    this.catchUp();
    const shared = this.layouts.get('layout')?.value;
    if (shared && shared !== this.#shared) this.#layout = JSON.parse(shared);
    this.#shared = shared;
    const layout = this.#layout;
    const exact = await files.exact();
    await this.#followTruncation(files, exact);
    const last = layout.segments.at(-1);

    // The usual poll finds the same file as the one before, and need not list the folder.
    const isSameFile =
      exact && exact.inode === last?.inode && layout.segments.every(({ inode }) => this.#open.has(inode));
    const found = isSameFile ? [exact] : await files.all();
    const current = exact ?? newest(found);
    const isKnown = (file: LogFile): boolean => layout.segments.some(({ inode }) => inode === file.inode);
    const isNew = (file: LogFile): boolean =>
      last !== undefined && (file.modified > layout.since || file.born > last.born);
    const fresh = found
      .filter((file) => !isKnown(file) && (isNew(file) || file.inode === current?.inode))
      .sort(oldestFirst(exact))
      .slice(-MAX_SEGMENTS);

    for (const file of [...found.filter(isKnown), ...fresh]) {
      // A rotation between the listing and here has moved the file. The next poll finds it under its new name.
      if (!(await this.#hold(file))) return this.#dropUnreadable(false);
    }
    const written = found.filter((file) => isKnown(file) && file.modified > layout.since && file.inode !== last?.inode);
    for (const file of [...(last ? [last] : []), ...written, ...fresh]) await this.#extend(file);
    layout.since = Math.max(layout.since, current?.modified ?? 0);
    this.#dropUnreadable(true);

    // Growth is shared too, or a worker that finds the file emptied would not know how far the others had read.
    if (JSON.stringify(layout) === this.#shared) return;
    this.#shared = JSON.stringify(layout);
    this.layouts.set(['layout'], this.#shared, { by: 'the tail' });
  }

  /** Logrotate's `copytruncate` empties a file in place, and it may have grown past its old size by the next poll. */
  async #followTruncation(files: LogFiles, exact: LogFile | undefined): Promise<void> {
    const { segments } = this.#layout;
    const last = segments.at(-1);
    if (!last?.mark) return;
    const { inode, mark } = last;
    const isMarked = async (file: OpenFile | undefined) => (await file?.digestBefore(mark.at)) === mark.digest;
    if (exact?.inode === inode) await this.#hold(exact);
    if (!this.#open.has(inode) || (await isMarked(this.#open.get(inode)))) return;

    // The lines between the last poll and the truncation are in the copy, if there is one.
    const found = await files.all();
    const copy = newest(found.filter((file) => file.inode !== inode && file.size >= mark.at));
    const isCopy = copy && (await this.#hold(copy)) && (await isMarked(this.#open.get(copy.inode)));
    for (const segment of segments) if (segment.inode === inode) segment.inode = isCopy ? copy.inode : GONE;
    if (isCopy) await this.#extend(copy);
    // The file counts as born now, so that its older copies do not pass for new files.
    const born = Math.max(last.born, ...found.map((file) => file.born));
    this.#layout.since = Math.max(this.#layout.since, ...found.map((file) => file.modified));
    segments.push({ inode, born, from: 0, base: last.base + last.size, size: 0 });
  }

  async #hold({ path, inode }: LogFile): Promise<boolean> {
    if (this.#open.has(inode)) return true;
    const file = await OpenFile.at(path);
    if (file && (await file.stat()).ino === inode) this.#open.set(inode, file);
    else file?.release();
    return this.#open.has(inode);
  }

  /** Adds the whole lines that a file has gained. */
  async #extend({ inode, born }: Pick<LogFile, 'inode' | 'born'>): Promise<void> {
    const file = this.#open.get(inode);
    if (!file) return;
    const { size } = await file.stat();
    const { segments } = this.#layout;
    const last = segments.at(-1);
    const base = last ? last.base + last.size : PREAMBLE_BYTES;
    const own = segments.findLast((segment) => segment.inode === inode);
    const seen = own ? own.from + own.size : 0;
    const end = size === seen ? seen : await file.endOfLines(size);

    // A file that has shrunk was emptied in place, and what it held is gone.
    if (size < seen) this.#layout.segments = [{ inode, born, from: 0, base, size: end }];
    else if (own && own === last) own.size = Math.max(own.size, end - own.from);
    else if (!own || end > seen) segments.push({ inode, born, from: seen, base, size: end - seen });
    const grown = this.#layout.segments.at(-1);
    if (grown?.inode === inode && grown.mark?.at !== end)
      grown.mark = { at: end, digest: await file.digestBefore(end) };
  }

  /** The last segment always stays, because the next one's offsets follow from it. */
  #dropUnreadable(isListingComplete: boolean): void {
    const { segments } = this.#layout;
    const lastLost = isListingComplete ? segments.findLastIndex(({ inode }) => !this.#open.has(inode)) : -1;
    segments.splice(0, Math.min(segments.length - 1, Math.max(lastLost + 1, segments.length - MAX_SEGMENTS)));
    this.#releaseAllBut(segments);
  }

  #releaseAllBut(kept: readonly Segment[]): void {
    for (const [inode, file] of this.#open) {
      if (kept.some((segment) => segment.inode === inode)) continue;
      file.release();
      this.#open.delete(inode);
    }
  }

  #snapshot(): Content {
    const { segments } = this.#layout;
    const readable = segments.slice(segments.findLastIndex(({ inode }) => !this.#open.has(inode)) + 1);
    const parts = readable.map((segment) => ({ ...segment, file: this.#open.get(segment.inode) as OpenFile }));
    for (const { file } of parts) file.retain();
    const last = segments.at(-1);
    const size = last ? last.base + last.size : PREAMBLE_BYTES;
    return withPreamble({
      size: size - PREAMBLE_BYTES,
      oldest: (parts[0]?.base ?? size) - PREAMBLE_BYTES,
      async *read(start, end) {
        for (const { file, base, from, size } of parts) {
          const at = base - PREAMBLE_BYTES;
          yield* file.read(from + Math.max(0, start - at), from + Math.min(size, end - at));
        }
      },
      close() {
        for (const { file } of parts) file.release();
      },
    });
  }
}

/**
 * A burst can start several files in one tick of the file system's clock, and winston-daily-rotate-file opens them in
 * parallel. Their times then say nothing of their order, so the numbers in their names decide.
 */
function oldestFirst(exact: LogFile | undefined): (a: LogFile, b: LogFile) => number {
  const isLive = ({ path }: LogFile): number => Number(path === exact?.path);
  return (a, b) => {
    // A file system that keeps no birth times gives 0 for all.
    const isOneBurst =
      a.born > 0 && Math.abs(a.born - b.born) < BURST_MS && [a, b].every(({ path }) => /\.\d+$/.test(path));
    const byTime = isOneBurst ? 0 : a.born - b.born || isLive(a) - isLive(b) || a.modified - b.modified;
    return byTime || a.path.localeCompare(b.path, 'en', { numeric: true });
  };
}
