/** Counters over the last `windowMs`, in a ring of buckets. It moves on when it is used, so it needs no timer. */
export class RollingCounts {
  readonly #cells: Float64Array;
  readonly #sums: Float64Array;
  readonly #bucketMs: number;
  #offset = 0;
  #bucketEnd = Number.NEGATIVE_INFINITY;

  constructor(
    readonly windowMs: number,
    readonly buckets: number,
    private readonly columns: number,
  ) {
    this.#cells = new Float64Array(buckets * columns);
    this.#sums = new Float64Array(columns);
    this.#bucketMs = windowMs / buckets;
  }

  /** This window if it already has the shape, else an empty one that does. */
  reshaped(windowMs: number, buckets: number): RollingCounts {
    const isSame = windowMs === this.windowMs && buckets === this.buckets;
    return isSame ? this : new RollingCounts(windowMs, buckets, this.columns);
  }

  add(column: number, now: number, amount = 1): void {
    if (now >= this.#bucketEnd) this.#roll(now);
    (this.#cells[this.#offset + column] as number) += amount;
    (this.#sums[column] as number) += amount;
  }

  /** For a column that holds a high-water mark rather than a count. */
  raise(column: number, now: number, value: number): void {
    if (now >= this.#bucketEnd) this.#roll(now);
    const mark = this.#cells[this.#offset + column] as number;
    if (value > mark) this.add(column, now, value - mark);
  }

  sum(column: number, now: number): number {
    if (now >= this.#bucketEnd) this.#roll(now);
    return this.#sums[column] as number;
  }

  max(column: number, now: number): number {
    if (now >= this.#bucketEnd) this.#roll(now);
    let max = 0;
    for (let at = column; at < this.#cells.length; at += this.columns) max = Math.max(max, this.#cells[at] as number);
    return max;
  }

  clear(): void {
    this.#cells.fill(0);
    this.#sums.fill(0);
  }

  #roll(now: number): void {
    if (now - this.#bucketEnd >= this.windowMs) {
      this.clear();
      this.#bucketEnd = now + this.#bucketMs;
    }
    for (; now >= this.#bucketEnd; this.#bucketEnd += this.#bucketMs) {
      this.#offset = (this.#offset + this.columns) % this.#cells.length;
      for (let column = 0; column < this.columns; column++) {
        (this.#sums[column] as number) -= this.#cells[this.#offset + column] as number;
        this.#cells[this.#offset + column] = 0;
      }
    }
  }
}
