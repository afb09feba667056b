import { performance } from 'node:perf_hooks';

export interface Timer {
  cancel(): void;
  /** Whether the process waits for this timer. It does not unless told to. */
  hold(held: boolean): void;
}

/** The engines' only source of time, so that tests can move it by hand. */
export interface Clock {
  /** Milliseconds on a scale that never jumps. */
  now(): number;
  /** Milliseconds since the epoch. */
  date(): number;
  after(delayMs: number, run: () => void): Timer;
}

/** Node fires a longer timer at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

class SystemTimer implements Timer {
  readonly #timeout: NodeJS.Timeout;
  #isHeld = false;
  #isReleasing = false;

  constructor(delayMs: number, run: () => void) {
    // A time that has already passed is no mistake here, but Node 22 and later warn of it.
    this.#timeout = setTimeout(run, Math.min(Math.max(0, Math.ceil(delayMs)), MAX_DELAY_MS)).unref();
  }

  cancel(): void {
    clearTimeout(this.#timeout);
  }

  /** Each change crosses into native code. Letting go waits for the turn's end, since one call's end is often another's start. */
  hold(held: boolean): void {
    this.#isHeld = held;
    if (this.#isReleasing) return;
    if (held) this.#timeout.ref();
    else {
      this.#isReleasing = true;
      setImmediate(() => {
        this.#isReleasing = false;
        if (!this.#isHeld) this.#timeout.unref();
      });
    }
  }
}

export const systemClock: Clock = {
  now: () => performance.now(),
  date: () => Date.now(),
  after: (delayMs, run) => new SystemTimer(delayMs, run),
};

/**
 * Runs `task` again and again, a period after each run ends. Returns the function that stops it.
 *
 * @param periodMs A function is asked anew for each wait.
 */
export function repeat(clock: Clock, periodMs: number | (() => number), task: () => void | Promise<void>): () => void {
  const period = typeof periodMs === 'number' ? () => periodMs : periodMs;
  let stopped = false;
  let timer = clock.after(period(), async function run() {
    await task();
    if (!stopped) timer = clock.after(period(), run);
  });
  return () => {
    stopped = true;
    timer.cancel();
  };
}

/** Settles as `work` does, or with `late()` once the time is up. The process waits for one of the two. */
export function within<T>(clock: Clock, limitMs: number, work: Promise<T>, late: () => T): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = clock.after(limitMs, () => resolve(late()));
    timer.hold(true);
    work.then(resolve, reject).finally(() => timer.cancel());
  });
}

/** Waits, without keeping the process alive. An abort ends the wait early. */
export function pause(clock: Clock, delayMs: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      timer.cancel();
      signal.removeEventListener('abort', end);
      resolve();
    };
    const timer = clock.after(delayMs, end);
    if (signal.aborted) end();
    else signal.addEventListener('abort', end);
  });
}
