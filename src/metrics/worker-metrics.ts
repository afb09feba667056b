import { WorkerFiles } from '../control/worker-files.js';
import { type Clock, repeat } from '../support/clock.js';
import type { FailureReporter } from '../support/failure-reporter.js';
import { EndedWorkers } from './ended-workers.js';
import type { Metrics } from './metrics.js';
import { byName, type Metric } from './shapes.js';

/** The other workers' figures in a scrape are at most this old. */
const PUBLISH_MS = 2000;

/**
 * Every worker's metrics, each series labelled with its worker. A scrape lands on any worker, and without the label
 * one's counts would look like a reset of another's.
 */
export class WorkerMetrics {
  readonly #files: WorkerFiles<Metric[]>;
  /** Apart, because a worker of a release without included sources would serve a name twice where theirs repeat ours. */
  readonly #included: WorkerFiles<Metric[]>;
  readonly #ended: EndedWorkers;
  #isPublishing = false;

  constructor(
    private readonly own: Metrics,
    folder: string,
    private readonly clock: Clock,
    private readonly failures: FailureReporter,
  ) {
    this.#files = new WorkerFiles(folder, 'metrics-1');
    this.#included = new WorkerFiles(folder, 'included-1');
    this.#ended = new EndedWorkers(folder);
  }

  /** Returns the function that stops it. */
  publish(): () => void {
    this.#isPublishing = true;
    return repeat(this.clock, PUBLISH_MS, async () => void (await this.#exchange(() => [])));
  }

  /** So that what it has counted since the last time is not lost. */
  async close(): Promise<void> {
    if (this.#isPublishing) await this.#exchange(() => []);
  }

  /** This worker's own series come first in each metric. */
  collect(): Promise<Metric[]> {
    return this.#exchange(() => [...this.#others().values()].flat());
  }

  /** The same with what ended workers have counted, so that a sum never falls. To Prometheus that would be a leap. */
  collectWithEnded(): Promise<Metric[]> {
    return this.#exchange(() => {
      // In this order, a file that another worker adds to the totals meanwhile is counted once.
      const [others, { added, totals }] = [this.#others(), this.#ended.read()];
      return [...[...others].flatMap(([file, metrics]) => (added.includes(file) ? [] : metrics)), ...totals];
    });
  }

  /** What is served is also published, so that no later scrape through another worker can show less. */
  async #exchange(readOthers: () => Metric[]): Promise<Metric[]> {
    const own = (await this.own.collect()).map(ofThisWorker);
    const others = this.failures.attempt(() => {
      this.#files.write(own.filter(({ source }) => !source).map(withoutGaps));
      if (own.some(({ source }) => source)) this.#included.write(own.filter(({ source }) => source).map(withoutGaps));
      const dead = [...this.#files.dead(), ...this.#included.dead()];
      if (dead.length > 0) {
        const ended = new Map([...this.#others()].filter(([file]) => dead.includes(file)));
        this.#ended.add(ended, this.clock.date(), () => this.#files.remove(dead));
      }
      return readOthers().map(withoutGaps);
    });
    return byName([...own, ...(others ?? [])]);
  }

  #others(): Map<string, Metric[]> {
    return new Map([...this.#included.readByFile(), ...this.#files.readByFile()]);
  }
}

/** A series' own `worker` label makes way, under the name that Prometheus would give it. */
function ofThisWorker(metric: Metric): Metric {
  const dataPoints = metric.dataPoints.map(({ attributes: { worker, ...others }, ...point }) => {
    const kept = worker === undefined ? {} : { exported_worker: worker };
    return { ...point, attributes: { ...others, ...kept, worker: String(process.pid) } };
  });
  return { ...metric, dataPoints } as Metric;
}

/** JSON makes null of a number that is not finite, and Prometheus refuses a scrape that holds one. */
function withoutGaps(metric: Metric): Metric {
  const dataPoints = metric.dataPoints.filter(
    ({ value }) => Number.isFinite(value) || (typeof value === 'object' && value),
  );
  return { ...metric, dataPoints } as Metric;
}
