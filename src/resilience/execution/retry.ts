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

  /** The time to wait after this many attempts, or undefined if there is to be no other. */
  delayAfter(attempts: number, now: number): number | undefined {
    const { maxAttempts, delayMs, maxDelayMs, budgetPercent } = this.config;
    const budget = FREE_RETRIES + (this.#counts.sum(CALLS, now) * budgetPercent) / 100;
    if (attempts >= maxAttempts || this.#counts.sum(RETRIES, now) + 1 > budget) return undefined;
    this.#counts.add(RETRIES, now);
    return jittered(growingDelay(attempts, delayMs, maxDelayMs));
  }
}
