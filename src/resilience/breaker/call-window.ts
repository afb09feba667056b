import { RollingCounts } from '../stats/rolling-counts.js';

/** How a call went, as two bits. Each combination is counted on its own, so a call adds to one counter. */
export type Verdict = number;
export const GOOD = 0;
export const FAILED = 1;
export const SLOW = 2;
const VERDICTS = 4;

const MAX_BUCKETS = 1000;

/** The recent calls by which a breaker judges. */
export interface CallWindow {
  add(verdict: Verdict, now: number): void;
  sum(verdict: Verdict, now: number): number;
  clear(): void;
}

/** The calls of the last `windowMs`. */
export function timeWindow(windowMs: number, stepMs: number): CallWindow {
  return new RollingCounts(windowMs, Math.min(Math.ceil(windowMs / stepMs), MAX_BUCKETS), VERDICTS);
}

/** The last `size` calls, however long ago they were. */
export class CountWindow implements CallWindow {
  readonly #verdicts: Uint8Array;
  readonly #sums = new Uint32Array(VERDICTS);
  #added = 0;

  constructor(size: number) {
    this.#verdicts = new Uint8Array(size);
  }

  add(verdict: Verdict): void {
    const slot = this.#added % this.#verdicts.length;
    if (this.#added++ >= this.#verdicts.length) (this.#sums[this.#verdicts[slot] as number] as number)--;
    this.#verdicts[slot] = verdict;
    (this.#sums[verdict] as number)++;
  }

  sum(verdict: Verdict): number {
    return this.#sums[verdict] as number;
  }

  clear(): void {
    this.#sums.fill(0);
    this.#added = 0;
  }
}
