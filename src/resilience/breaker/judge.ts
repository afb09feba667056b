import type { Values } from '../../config/declaration.js';
import type { breakerSettings } from '../settings.js';
import { type CallWindow, CountWindow, FAILED, GOOD, SLOW, timeWindow, type Verdict } from './call-window.js';

export type BreakerConfig = Values<typeof breakerSettings>;

export interface BreakerCounts {
  readonly calls: number;
  readonly failures: number;
  readonly slowCalls: number;
  readonly slowFailures: number;
  readonly failurePercent: number;
}

/** Keeps the recent verdicts, and says when they are reason to open a circuit. */
export class Judge {
  #window: CallWindow;
  #failuresInARow = 0;
  /** Lets a run of good calls skip the sums. */
  #mayHoldBadCalls = false;

  constructor(private config: BreakerConfig) {
    this.#window = windowFor(config);
  }

  /** The fewest calls by which shares are judged. A count window could never reach more than its size. */
  get minCalls(): number {
    return Math.min(this.config.minCalls, this.config.windowCalls ?? Number.POSITIVE_INFINITY);
  }

  configure(config: BreakerConfig): void {
    const isReshaped = (['windowMs', 'stepMs', 'windowCalls'] as const).some((key) => config[key] !== this.config[key]);
    if (isReshaped) this.#window = windowFor(config);
    this.config = config;
  }

  /** Returns the reason to open, if there is one now. */
  record(verdict: Verdict, now: number): string | undefined {
    this.#window.add(verdict, now);
    this.#failuresInARow = verdict & FAILED ? this.#failuresInARow + 1 : 0;
    return verdict !== GOOD || this.#mayHoldBadCalls ? this.#reasonToOpen(now) : undefined;
  }

  counts(now: number): BreakerCounts {
    const window = this.#window;
    const slowFailures = window.sum(FAILED | SLOW, now);
    const failures = window.sum(FAILED, now) + slowFailures;
    const slowCalls = window.sum(SLOW, now) + slowFailures;
    const calls = window.sum(GOOD, now) + failures + slowCalls - slowFailures;
    return { calls, failures, slowCalls, slowFailures, failurePercent: percent(failures, calls) };
  }

  clear(): void {
    this.#window.clear();
    this.#failuresInARow = 0;
  }

  #reasonToOpen(now: number): string | undefined {
    const { consecutiveFailures, failurePercent: failureLimit, slowPercent, slowMs } = this.config;
    const { calls, failures, slowCalls, failurePercent } = this.counts(now);
    this.#mayHoldBadCalls = failures + slowCalls > 0;
    if (consecutiveFailures && this.#failuresInARow >= consecutiveFailures) {
      return `${this.#failuresInARow} calls in a row failed`;
    }
    if (calls < this.minCalls) return undefined;
    if (failures > 0 && failurePercent >= failureLimit) return `${failures} of the last ${calls} calls failed`;
    const isSlow = slowCalls > 0 && percent(slowCalls, calls) >= slowPercent;
    return isSlow ? `${slowCalls} of the last ${calls} calls took over ${slowMs} ms` : undefined;
  }
}

function windowFor({ windowCalls, windowMs, stepMs }: BreakerConfig): CallWindow {
  return windowCalls ? new CountWindow(windowCalls) : timeWindow(windowMs, stepMs);
}

/** Truncated from floating point, exactly as Hystrix does it. */
export function percent(part: number, whole: number): number {
  return whole === 0 ? 0 : Math.trunc((part / whole) * 100);
}
