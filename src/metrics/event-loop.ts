import { monitorEventLoopDelay } from 'node:perf_hooks';
import { type Clock, repeat } from '../support/clock.js';

const RESOLUTION_MS = 20;
const WINDOW_MS = 10_000;
/** A window with fewer samples than this has only just begun, and the one before it says more. */
const MIN_SAMPLES = 25;

/** In milliseconds. */
export type Delays = Readonly<Record<'p50' | 'p90' | 'p99' | 'max', number>>;

/** How late the event loop has been in the last 10 seconds or so. */
export class EventLoop {
  readonly #histogram = monitorEventLoopDelay({ resolution: RESOLUTION_MS });
  readonly #stop: () => void;
  #previous: Delays | undefined;

  constructor(clock: Clock) {
    this.#histogram.enable();
    this.#stop = repeat(clock, WINDOW_MS, () => {
      this.#previous = this.#current();
      this.#histogram.reset();
    });
  }

  /** Undefined until there are enough samples, so that the work of starting up is not taken for a trend. */
  get delays(): Delays | undefined {
    return this.#histogram.count < MIN_SAMPLES ? this.#previous : this.#current();
  }

  close(): void {
    this.#stop();
    this.#histogram.disable();
  }

  #current(): Delays {
    // Each sample includes the interval that the timer was asked to wait.
    const late = (nanoseconds: number): number => Math.max(0, nanoseconds / 1e6 - RESOLUTION_MS);
    const at = (percent: number): number => late(this.#histogram.percentile(percent));
    return { p50: at(50), p90: at(90), p99: at(99), max: late(this.#histogram.max) };
  }
}
