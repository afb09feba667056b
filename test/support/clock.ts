import type { Clock } from '../../src/support/clock.js';

/** Lets every promise that can settle do so. */
export const settle = () => new Promise(setImmediate);

/** A clock that moves only when told to. */
export class FakeClock implements Clock {
  time = 1000;
  readonly timers = new Set<{ at: number; run: () => unknown; held: boolean }>();

  now = () => this.time;
  date = () => 1_800_000_000_000 + this.time;

  /** Lets time pass with no timer firing, as work that blocks the event loop does. */
  block = (ms: number) => {
    this.time += ms;
  };

  after(delayMs: number, run: () => unknown) {
    const timer = { at: this.time + Math.max(0, delayMs), run, held: false };
    this.timers.add(timer);
    return {
      cancel: () => void this.timers.delete(timer),
      hold: (held: boolean) => {
        timer.held = held;
      },
    };
  }

  async advance(ms: number) {
    const end = this.time + ms;
    for (;;) {
      await settle();
      const [next] = [...this.timers].filter(({ at }) => at <= end).sort((a, b) => a.at - b.at);
      if (!next) break;
      this.timers.delete(next);
      this.time = Math.max(this.time, next.at);
      await next.run();
    }
    this.time = end;
  }
}
