import { type EventLoopUtilization, performance } from 'node:perf_hooks';
import { isMainThread, threadId, type Worker } from 'node:worker_threads';

export interface Thread {
  readonly id: number;
  readonly name: string;
  /** Whether its event loop was at work for most of the time since the last look. */
  readonly isBusy: boolean;
  readonly idleMs: number;
}

/** This thread, and the worker threads that it has started since this object was made. */
export class Threads {
  readonly #workers = new Set<Worker>();
  readonly #lastLook = new WeakMap<object, EventLoopUtilization>();

  constructor() {
    watchers.add(this.#add);
    if (watchers.size === 1) process.on('worker', tellWatchers);
  }

  list(): Thread[] {
    const describe = (id: number, name: string, source: Pick<typeof performance, 'eventLoopUtilization'>): Thread => {
      const now = source.eventLoopUtilization();
      const last = this.#lastLook.get(source);
      this.#lastLook.set(source, now);
      return {
        id,
        name,
        isBusy: now.active - (last?.active ?? 0) > now.idle - (last?.idle ?? 0),
        idleMs: Math.round(now.idle),
      };
    };
    const workers = [...this.#workers].map((worker) =>
      describe(worker.threadId, `worker-${worker.threadId}`, worker.performance),
    );
    return [describe(threadId, isMainThread ? 'main' : `worker-${threadId}`, performance), ...workers];
  }

  /** What keeps this thread's event loop alive, by kind. */
  resources(): Record<string, number> {
    const counts: Record<string, number> = {};
    for (const kind of process.getActiveResourcesInfo()) counts[kind] = (counts[kind] ?? 0) + 1;
    return counts;
  }

  close(): void {
    watchers.delete(this.#add);
    if (watchers.size === 0) process.off('worker', tellWatchers);
  }

  readonly #add = (worker: Worker): void => {
    this.#workers.add(worker.once('exit', () => this.#workers.delete(worker)));
  };
}

/** One listener serves all, because Node warns at the eleventh. */
const watchers = new Set<(worker: Worker) => void>();

function tellWatchers(worker: Worker): void {
  for (const watcher of watchers) watcher(worker);
}
