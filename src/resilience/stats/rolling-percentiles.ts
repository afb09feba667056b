export interface PercentileOptions {
  readonly percentilesEnabled: boolean;
  readonly percentileWindowMs: number;
  readonly percentileBuckets: number;
  readonly percentileBucketSize: number | undefined;
}

/** Values below 128 have a bin each. Above, each doubling has 64, so a percentile is at most 1.6% too low. */
const EXACT_BITS = 7;
const BINS_PER_DOUBLING = 2 ** (EXACT_BITS - 1);
const MAX_VALUE = 2 ** 31 - 1;

function binOf(value: number): number {
  const shift = Math.max(0, 32 - Math.clz32(value) - EXACT_BITS);
  return shift * BINS_PER_DOUBLING + (value >> shift);
}

function floorOf(bin: number): number {
  const shift = Math.max(0, Math.floor(bin / BINS_PER_DOUBLING) - 1);
  return (bin - shift * BINS_PER_DOUBLING) * 2 ** shift;
}

/** Plain data, so that another process's can be summarised together with ours. */
export interface Samples {
  readonly bins: readonly number[];
  readonly count: number;
  readonly sum: number;
}

/** The mean, and the value at each of `percents`, which must ascend. All are 0 with no samples. */
export function summarise(
  buckets: readonly Samples[],
  percents: readonly number[],
): { mean: number; values: number[] } {
  const count = buckets.reduce((total, bucket) => total + bucket.count, 0);
  if (count === 0) return { mean: 0, values: percents.map(() => 0) };

  let bin = -1;
  let seen = 0;
  const values = percents.map((percent) => {
    for (const rank = Math.max(1, Math.ceil((count * percent) / 100)); seen < rank; ) {
      bin++;
      for (const { bins } of buckets) if (bin < bins.length) seen += bins[bin] as number;
    }
    return floorOf(bin);
  });
  return { mean: Math.trunc(buckets.reduce((total, bucket) => total + bucket.sum, 0) / count), values };
}

class Histogram implements Samples {
  /** Grows to the highest bin in use, which is at most 1,664. */
  readonly bins: number[] = [];
  count = 0;
  sum = 0;

  constructor(readonly end: number) {}
}

/** Whole-number samples over the last `percentileWindowMs`, in memory that does not grow with their number. */
export class RollingPercentiles {
  #buckets: Histogram[] = [];
  #current = new Histogram(Number.NEGATIVE_INFINITY);
  #bucketMs = 0;
  #windowMs = 0;
  #capacity = 0;

  configure(options: PercentileOptions): void {
    this.#windowMs = options.percentileWindowMs;
    this.#bucketMs = options.percentileWindowMs / options.percentileBuckets;
    this.#capacity = options.percentilesEnabled ? (options.percentileBucketSize ?? Number.POSITIVE_INFINITY) : 0;
  }

  add(sample: number, now: number): void {
    if (now >= this.#current.end) {
      this.#current = new Histogram(now + this.#bucketMs);
      this.#buckets = [...this.#live(now), this.#current];
    }
    const histogram = this.#current;
    if (histogram.count >= this.#capacity) return;
    const bin = binOf(Math.min(sample, MAX_VALUE) | 0);
    while (histogram.bins.length <= bin) histogram.bins.push(0);
    (histogram.bins[bin] as number)++;
    histogram.count++;
    histogram.sum += sample;
  }

  /** The samples in the window. */
  samples(now: number): readonly Samples[] {
    return this.#capacity === 0 ? [] : this.#live(now);
  }

  #live(now: number): Histogram[] {
    return this.#buckets.filter(({ end }) => end - this.#bucketMs + this.#windowMs > now);
  }
}
