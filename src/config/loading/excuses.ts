import { messageOf } from '../../support/errors.js';
import { blamed } from '../settings-error.js';
import type { Snapshot } from '../snapshot.js';

const MAX_LEFT_OUT = 100;

/**
 * The faults that are passed over with a warning, because they are in a source that a service can start without. Only
 * start-up finds new ones. Later a new fault keeps the last good settings, like any other.
 */
export class Excuses {
  isStarting = true;
  readonly #granted = new Set<string>();

  /** Returns the warning, or throws the error on. */
  grant(error: unknown, outcome: string): string {
    const message = messageOf(error);
    if (!this.isStarting && !this.#granted.has(message)) throw error;
    this.#granted.add(message);
    return `${message}; ${outcome}`;
  }

  /** The settings less as little of the excusable sources as it takes to pass the check. */
  mend(given: Snapshot, check: (snapshot: Snapshot) => void): Snapshot {
    const errorIn = (snapshot: Snapshot): unknown => {
      try {
        return void check(snapshot);
      } catch (error) {
        return error;
      }
    };
    let snapshot = given;
    for (let count = 0, error = errorIn(snapshot); error; count++, error = errorIn(snapshot)) {
      const { sources } = snapshot;
      const excusable = sources.filter(({ isExcusable }) => isExcusable);
      const entry = count < MAX_LEFT_OUT ? blamed.get(error as object) : undefined;
      const owner = excusable.find(({ entries }) => entries.some((each) => each === entry));
      if (owner) {
        const others = sources.map((source) =>
          source === owner ? owner.with(owner.entries.filter((each) => each !== entry)) : source,
        );
        snapshot = snapshot.with(others, this.grant(error, 'it is left out'));
        continue;
      }
      const without = (dropped: readonly unknown[]) => sources.filter((source) => !dropped.includes(source));
      const culprits = [...excusable.map((source) => [source]), excusable].find(
        (each) => !errorIn(snapshot.with(without(each))),
      );
      if (!culprits) throw error;
      snapshot = snapshot.with(
        without(culprits),
        this.grant(error, `so ${culprits.map(({ name }) => name).join(', ')} is left out`),
      );
    }
    return snapshot;
  }
}
