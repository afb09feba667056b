/** Each doubling has this many bins, from the least up to about a minute. A percentile is within a bin's 19%. */
const PER_DOUBLING = 4;
const LEAST_MS = 1 / 8;
export const BINS = 19 * PER_DOUBLING;

export function binOf(durationMs: number): number {
  return durationMs > LEAST_MS ? Math.min(BINS - 1, Math.floor(Math.log2(durationMs / LEAST_MS) * PER_DOUBLING)) : 0;
}

export function totalOf(counts: Iterable<number>): number {
  let total = 0;
  for (const count of counts) total += count;
  return total;
}

/** In milliseconds, or NaN with no samples. The samples in a bin are taken to be spread evenly. */
export function percentileOf(bins: ArrayLike<number> & Iterable<number>, percent: number): number {
  let left = totalOf(bins) * (percent / 100);
  for (let bin = 0; bin < bins.length; bin++) {
    const count = bins[bin] as number;
    if (count > 0 && left <= count) return LEAST_MS * 2 ** ((bin + left / count) / PER_DOUBLING);
    left -= count;
  }
  return Number.NaN;
}
