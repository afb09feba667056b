import type { Content } from '../files/file-content.js';

/** Lines are joined into one buffer when this many characters have gathered, or when someone reads. */
const BATCH_LENGTH = 16 * 1024;

/** The end of the log, in whole lines, for a service that has no file. Offsets count from the first line ever. */
export class MemoryOutput {
  #chunks: Buffer[] = [];
  #batch = '';
  #oldest = 0;
  #size = 0;

  constructor(public capacity: number) {}

  write(line: string): void {
    this.#batch += line;
    if (this.#batch.length >= BATCH_LENGTH) this.#store();
  }

  /** What is held now. Later lines do not change it. */
  content(): Content {
    this.#store();
    const [chunks, oldest] = [[...this.#chunks], this.#oldest];
    return {
      oldest,
      size: this.#size,
      async *read(start, end) {
        let base = oldest;
        for (const chunk of chunks) {
          if (base < end && base + chunk.length > start) yield chunk.subarray(Math.max(0, start - base), end - base);
          base += chunk.length;
        }
      },
      close() {},
    };
  }

  #store(): void {
    // A viewer that polls would otherwise leave a tiny buffer for each poll.
    const small = (this.#chunks.at(-1)?.length ?? BATCH_LENGTH) < BATCH_LENGTH ? this.#chunks.splice(-1) : [];
    const added = Buffer.from(this.#batch);
    this.#batch = '';
    this.#chunks.push(small.length > 0 ? Buffer.concat([...small, added]) : added);
    this.#size += added.length;
    while (this.#size - this.#oldest > this.capacity) {
      const first = this.#chunks[0] as Buffer;
      const dropped = first.indexOf('\n', this.#size - this.#oldest - this.capacity - 1) + 1 || first.length;
      this.#oldest += dropped;
      if (dropped === first.length) this.#chunks.shift();
      else this.#chunks[0] = first.subarray(dropped);
    }
  }
}
