import { RollingCounts } from '../stats/rolling-counts.js';

export const CALLS = 0;
export const FAILURES = 1;

const MAX_BUCKETS = 1000;

/** The recent calls by which a breaker judges. */
export interface CallWindow {
  add(failed: boolean, now: number): void;
  sum(column: typeof CALLS | typeof FAILURES, now: number): number;
  clear(): void;
}

/** The calls of the last `windowMs`. */
export class TimeWindow implements CallWindow {
  readonly #counts: RollingCounts;

  constructor(windowMs: number, stepMs: number) {
    this.#counts = new RollingCounts(windowMs, Math.min(Math.ceil(windowMs / stepMs), MAX_BUCKETS), 2);
  }

  add(failed: boolean, now: number): void {
    this.#counts.add(CALLS, now);
    if (failed) this.#counts.add(FAILURES, now);
  }

  sum(column: number, now: number): number {
    return this.#counts.sum(column, now);
  }

  clear(): void {
    this.#counts.clear();
  }
}
