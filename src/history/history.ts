import type { Clock } from '../support/clock.js';
import { Ring } from '../support/ring.js';
import type { Interval, Mark } from './interval.js';
import { BINS, percentileOf, totalOf } from './latencies.js';
import { RouteTable } from './route-table.js';

export const INTERVAL_MS = 2000;
const KEPT_MS = 3_600_000;
const SLOTS = KEPT_MS / INTERVAL_MS;
export const KEPT_MARKS = 200;

const FIGURES = ['date', 'requests', 'errors', 'p50Ms', 'p99Ms', 'heapBytes', 'loopDelayMs', 'utilisation'] as const;

/** NaN where there is nothing to show, such as the latency of no requests. Rates are for each second. */
export type Vitals = Record<(typeof FIGURES)[number], number>;

/** The last hour of a service's vital figures, in memory that does not grow. */
export class History {
  readonly #cells = new Float64Array(SLOTS * FIGURES.length);
  readonly #marks = new Ring<Mark>(KEPT_MARKS);
  readonly #routes: RouteTable;
  #added = 0;
  #addedAt: number;

  constructor(private readonly clock: Clock) {
    this.#addedAt = clock.now();
    this.#routes = new RouteTable(this.#addedAt);
  }

  /**
   * @param intervals Those of every worker that have ended since the last time.
   * @param latest Each worker's latest.
   */
  add(intervals: readonly Interval[], latest: readonly Interval[]): void {
    const now = this.clock.now();
    const [tallies, bins] = [intervals.flatMap((each) => each.tallies), new Float64Array(BINS)];
    for (const tally of tallies) {
      this.#routes.add(tally, now);
      for (const [bin, count] of tally.bins.entries()) (bins[bin] as number) += count;
    }
    for (const mark of intervals.flatMap((each) => each.marks)) this.#marks.add(mark);

    const seconds = (now - this.#addedAt) / 1000;
    const vitals: Vitals = {
      date: this.clock.date(),
      requests: totalOf(bins) / seconds,
      errors: totalOf(tallies.map((each) => each.errors)) / seconds,
      p50Ms: percentileOf(bins, 50),
      p99Ms: percentileOf(bins, 99),
      heapBytes: totalOf(latest.map((each) => each.heapBytes)),
      loopDelayMs: Math.max(...latest.map((each) => each.loopDelayMs)),
      utilisation: totalOf(latest.map((each) => each.utilisation)) / latest.length,
    };
    this.#addedAt = now;
    this.#cells.set(
      FIGURES.map((figure) => vitals[figure]),
      (this.#added++ % SLOTS) * FIGURES.length,
    );
  }

  /** @param since Vitals up to this date are left out, for a reader that has them. */
  read(since: number) {
    const oldest = this.clock.date() - KEPT_MS;
    const vitals: Vitals[] = [];
    for (let slot = Math.max(0, this.#added - SLOTS); slot < this.#added; slot++) {
      const cells = this.#cells.subarray((slot % SLOTS) * FIGURES.length);
      if ((cells[0] as number) <= Math.max(since, oldest)) continue;
      vitals.push(Object.fromEntries(FIGURES.map((figure, at) => [figure, cells[at]])) as Vitals);
    }
    const marks = this.#marks.toArray().filter(({ date }) => date > oldest);
    return { vitals, marks: marks.sort((a, b) => a.date - b.date), routes: this.#routes.read(this.clock.now()) };
  }
}
