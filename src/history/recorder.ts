import { performance } from 'node:perf_hooks';
import { getHeapStatistics } from 'node:v8';
import type { WorkerIntervals } from '../control/worker-intervals.js';
import type { EventLoop } from '../metrics/event-loop.js';
import { type Clock, repeat } from '../support/clock.js';
import { History, INTERVAL_MS, KEPT_MARKS } from './history.js';
import { type Interval, type Mark, Tallies } from './interval.js';

const MAX_MARK_LENGTH = 160;

/** Gathers this process's figures, interval by interval, into a history. Nothing is kept until it is started. */
export class Recorder {
  readonly requests: Tallies;
  /** Set while it records. */
  history: History | undefined;
  #marks: Mark[] = [];

  /** @param traceId That of the request in whose context it is called. */
  constructor(
    private readonly clock: Clock,
    private readonly eventLoop: Pick<EventLoop, 'delays'>,
    traceId: () => string | undefined,
    private readonly workers: WorkerIntervals | undefined,
  ) {
    this.requests = new Tallies((status) => ({ date: clock.date(), status, traceId: copyOf(traceId()) }));
  }

  mark(kind: Mark['kind'], text: string): void {
    if (!this.history || this.#marks.length >= KEPT_MARKS) return;
    this.#marks.push({ date: this.clock.date(), kind, text: copyOf(text.slice(0, MAX_MARK_LENGTH)) ?? '' });
  }

  /** Returns the function that stops it, and forgets all. */
  start(): () => void {
    const history = new History(this.clock);
    this.history = history;
    let usage = performance.eventLoopUtilization();
    const stop = repeat(this.clock, INTERVAL_MS, () => {
      const before = usage;
      usage = performance.eventLoopUtilization();
      const own: Interval = {
        tallies: this.requests.take(),
        marks: this.#marks.splice(0),
        heapBytes: getHeapStatistics().used_heap_size,
        loopDelayMs: this.eventLoop.delays?.p99 ?? 0,
        utilisation: performance.eventLoopUtilization(usage, before).utilization || 0,
      };
      const { unseen = [], latest = [] } = this.workers?.exchange(own) ?? {};
      history.add([own, ...unseen], [own, ...latest]);
    });
    return () => {
      stop();
      this.history = undefined;
    };
  }
}

/** A slice would keep the whole of the text that it was cut from alive. */
function copyOf(text: string | undefined): string | undefined {
  return text && Buffer.from(text).toString();
}
