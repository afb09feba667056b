import { RollingCounts } from './rolling-counts.js';
import { type PercentileOptions, RollingPercentiles } from './rolling-percentiles.js';

/** What is counted for a command, as columns of its window. */
export const COUNT = {
  success: 0,
  failure: 1,
  timeout: 2,
  'caller-error': 3,
  'short-circuited': 4,
  'pool-rejected': 5,
  'semaphore-rejected': 6,
  cancelled: 7,
  cached: 8,
  'fallback-success': 9,
  'fallback-failure': 10,
  'fallback-rejected': 11,
  'fallback-missing': 12,
  emit: 13,
  'fallback-emit': 14,
  collapsed: 15,
  'rate-limited': 16,
} as const;

const MAX_RUNNING = Object.keys(COUNT).length;

/** One command's counts, latencies and concurrency. */
export class CommandStats {
  readonly latency = new RollingPercentiles();
  #window = new RollingCounts(1, 1, MAX_RUNNING + 1);
  readonly #totals = new Float64Array(MAX_RUNNING);
  /** Calls whose work has started and whose caller still waits. */
  running = 0;

  configure(options: PercentileOptions & { readonly windowMs: number; readonly windowBuckets: number }): void {
    this.#window = this.#window.reshaped(options.windowMs, options.windowBuckets);
    this.latency.configure(options);
  }

  count(column: number, now: number, amount = 1): void {
    this.#window.add(column, now, amount);
    (this.#totals[column] as number) += amount;
  }

  started(now: number): void {
    this.#window.raise(MAX_RUNNING, now, ++this.running);
  }

  ended(startedAt: number, now: number): void {
    this.running--;
    this.latency.add(now - startedAt, now);
  }

  rolling(what: keyof typeof COUNT, now: number): number {
    return this.#window.sum(COUNT[what], now);
  }

  /** Since the command was defined. */
  total(what: keyof typeof COUNT): number {
    return this.#totals[COUNT[what]] as number;
  }

  maxRunning(now: number): number {
    return Math.max(this.running, this.#window.max(MAX_RUNNING, now));
  }
}
