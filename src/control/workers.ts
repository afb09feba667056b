import { type Clock, repeat } from '../clock.js';
import type { Outage } from '../outage.js';
import { Mailbox } from './mailbox.js';
import type { SharedState, State } from './shared-state.js';

const POLL_MS = 200;

/** Keeps the workers of one host in step. `catchUp` takes in the others' changes now, rather than at the next poll. */
export function shareWithWorkers(
  shared: SharedState,
  folder: string,
  clock: Clock,
  outage: Outage,
): { catchUp(): void; stop(): void } {
  const mailbox = new Mailbox<State>(folder, 'overrides-1');
  const merged = new WeakSet<State>();
  let isUnsent = false;

  const exchange = (): void => {
    try {
      const dead = mailbox.dead();
      for (const state of mailbox.readOthers().filter((each) => !merged.has(each))) {
        shared.merge(state);
        merged.add(state);
      }
      // A dead worker's changes must outlive it, so they go into our file before its own is removed.
      if (isUnsent || dead.length > 0) mailbox.write(shared.state);
      isUnsent = false;
      mailbox.remove(dead);
      outage.succeeded();
    } catch (error) {
      outage.failed(error);
    }
  };

  shared.onLocalChange(() => {
    isUnsent = true;
    exchange();
  });
  exchange();
  return { catchUp: exchange, stop: repeat(clock, POLL_MS, exchange) };
}
