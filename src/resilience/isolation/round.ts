import type { CallOutcome } from '../events.js';

const [MIN_CALLS, MAX_CALLS] = [20, 500];
/** A round goes on until chance can have moved its result by no more than this share. */
const PRECISION = 0.15;

/** Costs are divided by each other, so none may be 0. */
const LEAST_MS = 0.001;

/** The calls that ended under one limit, and what they say of the dependency. */
export class Round {
  /** The most calls that were under way. */
  peak = 0;
  #calls = 0;
  #failures = 0;
  #timed = 0;
  #sum = 0;
  #squares = 0;

  constructor(readonly startsAt: number) {}

  add(outcome: CallOutcome, latencyMs: number, underWay: number): void {
    this.peak = Math.max(this.peak, underWay);
    this.#calls++;
    if (outcome !== 'success') this.#failures++;
    // A quick refusal would make an overloaded dependency look fast.
    if (outcome === 'failure') return;
    this.#timed++;
    this.#sum += latencyMs;
    this.#squares += latencyMs * latencyMs;
  }

  get latencyMs(): number {
    return Math.max(LEAST_MS, this.#sum / Math.max(1, this.#timed));
  }

  /** The time that it takes to get one success. */
  get cost(): number {
    const successes = this.#calls - this.#failures;
    return successes === 0 ? Number.POSITIVE_INFINITY : (this.latencyMs * this.#calls) / successes;
  }

  /** Whether the cost is above this by more than chance explains. */
  isAbove(cost: number): boolean {
    return this.#calls >= MIN_CALLS && this.cost / (1 + this.#doubt) > cost;
  }

  isBelow(cost: number): boolean {
    return this.cost * (1 + this.#doubt) < cost;
  }

  /** Quick calls end first, so a round always has to last for some slow ones. */
  hasLasted(now: number, ms: number): boolean {
    return this.#calls >= MIN_CALLS && now - this.startsAt >= Math.max(ms, 2 * this.latencyMs);
  }

  /** Once it is precise, and its latency explains the number of calls that are under way. */
  isComplete(now: number, underWay: number): boolean {
    if (!this.hasLasted(now, 0)) return false;
    const isExplained = underWay <= 2 + (3 * this.#sum) / (now - this.startsAt);
    return this.#calls >= MAX_CALLS || (isExplained && this.#doubt <= PRECISION);
  }

  /** Two standard errors of the cost, as a share of it. */
  get #doubt(): number {
    const successes = this.#calls - this.#failures;
    if (successes === 0 || this.#sum === 0) return 0;
    const ofLatency = Math.max(0, this.#squares / this.#sum ** 2 - 1 / this.#timed);
    return 2 * Math.sqrt(ofLatency + this.#failures / successes / this.#calls);
  }
}
