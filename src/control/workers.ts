import { type Clock, repeat } from '../clock.js';
import type { Outage } from '../outage.js';
import { Mailbox } from './mailbox.js';
import type { SharedState, State } from './shared-state.js';

const POLL_MS = 200;

/** Keeps the workers of one host in step. Returns the function that stops it. */
export function shareWithWorkers(shared: SharedState, folder: string, clock: Clock, outage: Outage): () => void {
  const mailbox = new Mailbox<State>(folder, 'overrides-1');
  const merged = new WeakSet<State>();
  let isUnsent = false;

  const exchange = (): void => {
    try {
      const others = mailbox.readOthers();
      for (const { content } of others.filter((each) => !merged.has(each.content))) {
        shared.merge(content);
        merged.add(content);
      }
      // A dead worker's changes must outlive it, so they go into our file before its own is removed.
      const dead = others.filter(({ isWriterAlive }) => !isWriterAlive);
      if (isUnsent || dead.length > 0) mailbox.write(shared.state);
      isUnsent = false;
      for (const { file } of dead) mailbox.remove(file);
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
  return repeat(clock, POLL_MS, exchange);
}
