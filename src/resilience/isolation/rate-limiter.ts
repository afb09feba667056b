/** A token bucket: `calls` in each `periodMs` over time, and at most `calls` in a burst. */
export class RateLimiter {
  #tokens: number;
  #filledAt = Number.NEGATIVE_INFINITY;

  constructor(
    readonly calls: number,
    readonly periodMs: number,
  ) {
    this.#tokens = calls;
  }

  hasToken(now: number): boolean {
    this.#tokens = Math.min(this.calls, this.#tokens + ((now - this.#filledAt) * this.calls) / this.periodMs);
    this.#filledAt = now;
    return this.#tokens >= 1;
  }

  take(): void {
    this.#tokens--;
  }
}
