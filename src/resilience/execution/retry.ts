import type { Values } from '../../config/declaration.js';
import { growingDelay, jittered } from '../../support/backoff.js';
import type { retrySettings } from '../settings.js';
import { RollingCounts } from '../stats/rolling-counts.js';

const [CALLS, RETRIES] = [0, 1];
const BUDGET_WINDOW_MS = 10_000;
/** So many retries in the window are always allowed, or a command with little traffic would get none. */
const FREE_RETRIES = 10;

/** Exponential backoff with jitter, within a budget that keeps retries from multiplying the load of an outage. */
export class Retry {
  readonly #counts = new RollingCounts(BUDGET_WINDOW_MS, 10, 2);

  constructor(public config: Values<typeof retrySettings>) {}

  called(now: number): void {
    this.#counts.add(CALLS, now);
  }

  /** What remains of the time for all attempts, if that has a limit. */
  timeLeft(spentMs: number): number | undefined {
    const { totalMs } = this.config;
    return totalMs === undefined ? undefined : Math.max(1, Math.ceil(totalMs - spentMs));
  }

  /**
   * The time to wait after this many attempts, or undefined if there is to be no other.
   *
   * @param askedMs The least wait that the dependency has asked for.
   */
  delayAfter(attempts: number, askedMs: number, spentMs: number, now: number): number | undefined {
    const { maxAttempts, delayMs, maxDelayMs, multiplier, jitterPercent, budgetPercent, totalMs } = this.config;
    const budget = FREE_RETRIES + (this.#counts.sum(CALLS, now) * budgetPercent) / 100;
    if (attempts >= maxAttempts || askedMs > maxDelayMs || this.#counts.sum(RETRIES, now) + 1 > budget)
      return undefined;
    const backoffMs = jittered(growingDelay(attempts, delayMs, maxDelayMs, multiplier), jitterPercent / 100);
    const waitMs = Math.max(askedMs, backoffMs);
    if (totalMs !== undefined && spentMs + waitMs >= totalMs) return undefined;
    this.#counts.add(RETRIES, now);
    return waitMs;
  }
}
