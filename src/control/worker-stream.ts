import type { Registry } from '../resilience/registry.js';
import type { HystrixEvent } from '../resilience/stats/hystrix-events.js';
import { mergedEvents, type Report, reportsOf } from '../resilience/stats/merged-events.js';
import { pause, repeat } from '../support/clock.js';
import type { FailureReporter } from '../support/failure-reporter.js';
import { WorkerFiles } from './worker-files.js';

const PERIOD_MS = 400;
/** An older wish has lapsed, and older figures are those of a worker that is stuck. */
const FRESH_MS = 3000;
/** A new viewer waits this long for the others' first figures, so that it does not start with one worker's. */
const [GATHER_MS, GATHER_STEP_MS] = [1500, 50];

interface Posting {
  /** When this worker last had a viewer. */
  readonly wantedAt: number;
  readonly reportedAt: number;
  readonly reports: readonly Report[];
}

/** The Hystrix events of all workers as one service's. They are written only while one of them has a viewer. */
export class WorkerStream {
  hasViewers = (): boolean => false;
  readonly #files: WorkerFiles<Posting>;
  #wantedAt = 0;

  constructor(
    private readonly registry: Registry,
    folder: string,
    private readonly failures: FailureReporter,
  ) {
    this.#files = new WorkerFiles(folder, 'stream-1');
  }

  /** Returns the function that stops it. */
  publish(): () => void {
    const { clock } = this.registry;
    // Tells a viewer's worker that there is one more to wait for.
    this.#post(false);
    return repeat(clock, PERIOD_MS, () => {
      const isWanted = this.#others().some(({ wantedAt }) => this.#isFresh(wantedAt));
      if (this.hasViewers()) this.#wantedAt = clock.date();
      if (isWanted || this.hasViewers()) this.#post(isWanted);
    });
  }

  async gather(): Promise<void> {
    const { clock } = this.registry;
    this.#wantedAt = clock.date();
    this.#post(true);
    const since = this.#wantedAt - 2 * PERIOD_MS;
    for (let waitedMs = 0; waitedMs < GATHER_MS; waitedMs += GATHER_STEP_MS) {
      if (this.#others().every(({ reportedAt }) => reportedAt >= since)) return;
      await pause(clock, GATHER_STEP_MS, new AbortController().signal);
    }
  }

  events(): HystrixEvent[] {
    const others = this.#others().flatMap(({ reportedAt, reports }) => (this.#isFresh(reportedAt) ? reports : []));
    return mergedEvents([...reportsOf(this.registry), ...others], this.registry.clock.date());
  }

  #isFresh(date: number): boolean {
    return this.registry.clock.date() - date < FRESH_MS;
  }

  #post(withReports: boolean): void {
    const [reportedAt, reports] = withReports ? [this.registry.clock.date(), reportsOf(this.registry)] : [0, []];
    this.failures.attempt(() => this.#files.write({ wantedAt: this.#wantedAt, reportedAt, reports }));
  }

  #others(): Posting[] {
    return this.failures.attempt(() => [...this.#files.readLiving().values()]) ?? [];
  }
}
