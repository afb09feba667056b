import { type Failure, KEPT_FAILURES, MAX_ROUTES, OTHER_ROUTES, type Tally } from './interval.js';
import { BINS, percentileOf, totalOf } from './latencies.js';

/** The table covers the present quarter of an hour and the three before it. */
const [STEP_MS, STEPS] = [900_000, 4];
/** A step's bins, and then its errors. */
const WIDTH = BINS + 1;

export interface RouteFigures {
  readonly route: string;
  readonly requests: number;
  readonly perSecond: number;
  readonly errors: number;
  readonly p99Ms: number;
  /** Newest first. */
  readonly failures: readonly Failure[];
}

/** Each route's requests over about the last hour. */
export class RouteTable {
  readonly #rows = new Map<string, { readonly cells: Uint32Array; failures: Failure[] }>();
  #step = 0;

  constructor(private readonly startedAt: number) {}

  add({ route, errors, failures, bins }: Tally, now: number): void {
    this.#roll(now);
    const name = this.#rows.size < MAX_ROUTES || this.#rows.has(route) ? route : OTHER_ROUTES;
    const row = this.#rows.get(name) ?? { cells: new Uint32Array(STEPS * WIDTH), failures: [] };
    this.#rows.set(name, row);
    const offset = (this.#step % STEPS) * WIDTH;
    for (const [at, count] of [...bins, errors].entries()) (row.cells[offset + at] as number) += count;
    row.failures = [...failures, ...row.failures].sort((a, b) => b.date - a.date).slice(0, KEPT_FAILURES);
  }

  /** Worst first: by the share of errors, and then by the 99th percentile. */
  read(now: number): RouteFigures[] {
    this.#roll(now);
    const seconds = Math.max(1, now - this.startedAt - Math.max(0, this.#step - STEPS + 1) * STEP_MS) / 1000;
    const figures = [...this.#rows].map(([route, { cells, failures }]) => {
      const bins = new Float64Array(WIDTH);
      for (const [at, count] of cells.entries()) (bins[at % WIDTH] as number) += count;
      const [latencies, errors] = [bins.subarray(0, BINS), bins[BINS] as number];
      const requests = totalOf(latencies);
      return { route, requests, perSecond: requests / seconds, errors, p99Ms: percentileOf(latencies, 99), failures };
    });
    return figures.sort((a, b) => b.errors / b.requests - a.errors / a.requests || b.p99Ms - a.p99Ms);
  }

  #roll(now: number): void {
    const step = Math.floor((now - this.startedAt) / STEP_MS);
    if (step === this.#step) return;
    for (const [route, { cells }] of this.#rows) {
      for (let old = this.#step + 1; old <= Math.min(step, this.#step + STEPS); old++) {
        cells.fill(0, (old % STEPS) * WIDTH, ((old % STEPS) + 1) * WIDTH);
      }
      if (!cells.some(Boolean)) this.#rows.delete(route);
    }
    this.#step = step;
  }
}
