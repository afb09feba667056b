import { setImmediate } from 'node:timers/promises';
import type { Clock } from '../../support/clock.js';
import { partsOf } from '../formats/parse.js';
import { type Found, firstLineOf, type Query } from './query.js';
import type { LogSource } from './sources.js';

/** A line that is longer than this, with its stack, is searched and shown in pieces. */
const CHUNK_BYTES = 1024 * 1024;
/** The event loop gets a turn after this long. */
const SLICE_MS = 4;
const [NEWLINE, TAB, SPACE] = [10, 9, 32];

/** One search of the log, from its end backwards, in memory that does not depend on the log's size. */
export class Search {
  scannedBytes = 0;
  /** Set if it was stopped before it had looked everywhere. */
  isCutShort = false;
  readonly #buffer = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  #sliceEndsAt = 0;

  constructor(
    private readonly query: Query,
    private readonly clock: Clock,
    private readonly mustStop: () => boolean,
  ) {}

  /** Newest first. */
  async *run(sources: AsyncIterable<LogSource>): AsyncGenerator<Found & { readonly file: string | undefined }> {
    for await (const source of sources) {
      if (this.query.startsAfter(source.modified)) continue;
      for (let end = source.size; end > 0 && !this.#stops(); ) {
        const start = Math.max(0, end - CHUNK_BYTES);
        const read = await source.readInto(this.#buffer.subarray(0, end - start), start);
        this.#sliceEndsAt = this.clock.now() + SLICE_MS;
        // The end of a line that began earlier is left for the next chunk.
        const skipped = start === 0 ? 0 : endOfRecord(read, 0) % Math.max(1, read.length);
        const chunk = read.subarray(skipped);
        const date = Date.parse(partsOf(firstLineOf(chunk.toString('utf8', 0, 4096))).time);
        this.scannedBytes += chunk.length;
        if (!this.query.endsBefore(date))
          for await (const found of this.#matchesIn(chunk)) yield { file: source.name, ...found };
        end = this.query.startsAfter(date) ? 0 : start + skipped;
      }
      if (this.isCutShort) return;
    }
  }

  async *#matchesIn(chunk: Buffer): AsyncGenerator<Found> {
    const [find, bounds] = [this.query.finder(chunk), [] as number[]];
    for (let at = find(0); at >= 0; at = find(bounds.at(-1) as number)) {
      bounds.push(startOfRecord(chunk, at), endOfRecord(chunk, at));
      if (bounds.length % 512 === 0 && this.#isDue()) await this.#breathe();
    }
    for (let at = bounds.length - 2; at >= 0 && !this.#stops(); at -= 2) {
      const text = chunk.toString('utf8', bounds[at], bounds[at + 1]).trimEnd();
      const found = text === '' ? undefined : this.query.match(text);
      if (found) yield found;
      if (this.#isDue()) await this.#breathe();
    }
  }

  #stops(): boolean {
    this.isCutShort ||= this.mustStop();
    return this.isCutShort;
  }

  #isDue(): boolean {
    return this.clock.now() >= this.#sliceEndsAt;
  }

  async #breathe(): Promise<void> {
    await setImmediate();
    this.#sliceEndsAt = this.clock.now() + SLICE_MS;
  }
}

/** A line that starts with a tab or a space belongs to the one before it, as those of a stack do. */
function continues(bytes: Buffer, at: number): boolean {
  return bytes[at] === TAB || bytes[at] === SPACE;
}

function startOfRecord(bytes: Buffer, within: number): number {
  let start = within + 1;
  do start = start < 2 ? 0 : bytes.lastIndexOf(NEWLINE, start - 2) + 1;
  while (start > 0 && continues(bytes, start));
  return start;
}

function endOfRecord(bytes: Buffer, within: number): number {
  let end = within;
  do end = bytes.indexOf(NEWLINE, end) + 1 || bytes.length;
  while (continues(bytes, end));
  return end;
}
