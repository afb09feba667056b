import type { Interval } from '../history/interval.js';
import type { FailureReporter } from '../support/failure-reporter.js';
import { WorkerFiles } from './worker-files.js';

/** Workers do not keep step, so a few are left to be found. */
const KEPT = 3;

interface Posting {
  /** The number that this worker has had. */
  readonly count: number;
  readonly intervals: readonly Interval[];
}

/** Passes each interval of the history to the other workers, so that whichever is asked has the whole service's. */
export class WorkerIntervals {
  readonly #files: WorkerFiles<Posting>;
  #own: Posting = { count: 0, intervals: [] };
  /** The count that was last read from each file. Unset before the first reading. */
  #seen: Map<string, number> | undefined;

  constructor(
    folder: string,
    private readonly failures: FailureReporter,
  ) {
    this.#files = new WorkerFiles(folder, 'history-1');
  }

  /** Gives the others' intervals that have not been given before, and the latest of each. */
  exchange(own: Interval): { unseen: Interval[]; latest: Interval[] } | undefined {
    // Every worker follows a level or a reload, and marks that for itself.
    const marks = own.marks.filter(({ kind }) => kind === 'circuit' || kind === 'shedding');
    this.#own = { count: this.#own.count + 1, intervals: [...this.#own.intervals, { ...own, marks }].slice(-KEPT) };
    return this.failures.attempt(() => {
      this.#files.write(this.#own);
      const [others, seen] = [[...this.#files.readLiving()], this.#seen];
      this.#seen = new Map(others.map(([file, { count }]) => [file, count]));
      return {
        unseen: others.flatMap(([file, { count, intervals }]) => {
          const fresh = seen ? count - (seen.get(file) ?? 0) : 1;
          return fresh > 0 ? intervals.slice(-fresh) : [];
        }),
        latest: others.flatMap(([, { intervals }]) => intervals.slice(-1)),
      };
    });
  }
}
