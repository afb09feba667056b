import { type Clock, repeat } from '../support/clock.js';
import type { FailureReporter } from '../support/failure-reporter.js';
import type { SharedState, State } from './shared-state.js';
import { WorkerFiles } from './worker-files.js';

const POLL_MS = 200;

/** Keeps the workers of one host in step. `catchUp` takes in the others' changes now, rather than at the next poll. */
export function shareWithWorkers(
  shared: SharedState,
  folder: string,
  clock: Clock,
  failures: FailureReporter,
): { catchUp(): void; stop(): void } {
  const files = new WorkerFiles<State>(folder, 'overrides-1');
  const merged = new WeakSet<State>();
  let isUnsent = false;

  const exchange = (): void => {
    try {
      const dead = files.dead();
      for (const state of files.readOthers().filter((each) => !merged.has(each))) {
        shared.merge(state);
        merged.add(state);
      }
      // A dead worker's changes must outlive it, so they go into our file before its own is removed.
      if (isUnsent || dead.length > 0) files.write(shared.state);
      isUnsent = false;
      files.remove(dead);
      failures.succeeded();
    } catch (error) {
      failures.failed(error);
    }
  };

  shared.onLocalChange(() => {
    isUnsent = true;
    exchange();
  });
  exchange();
  return { catchUp: exchange, stop: repeat(clock, POLL_MS, exchange) };
}
