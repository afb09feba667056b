import { WorkerFiles } from '../control/worker-files.js';
import { type Clock, repeat } from '../support/clock.js';
import type { FailureReporter } from '../support/failure-reporter.js';
import { byName, type Metric, type Metrics } from './metrics.js';

/** The other workers' figures in a scrape are at most this old. */
const PUBLISH_MS = 2000;

/**
 * Every worker's metrics, each series labelled with its worker. A scrape lands on any worker, and without the label
 * one's counts would look like a reset of another's.
 */
export class WorkerMetrics {
  readonly #files: WorkerFiles<Metric[]>;

  constructor(
    private readonly own: Metrics,
    folder: string,
    private readonly failures: FailureReporter,
  ) {
    this.#files = new WorkerFiles(folder, 'metrics-1');
  }

  /** Returns the function that stops it. */
  publish(clock: Clock): () => void {
    return repeat(clock, PUBLISH_MS, async () => void (await this.#exchange(false)));
  }

  /** This worker's own series come first in each metric. */
  async collect(): Promise<Metric[]> {
    return byName(await this.#exchange(true));
  }

  /** What is served is also published, so that no later scrape through another worker can show less. */
  async #exchange(wantsOthers: boolean): Promise<Metric[]> {
    const worker = String(process.pid);
    const own = (await this.own.collect()).map((metric) => {
      const dataPoints = metric.dataPoints.map((point) => ({ ...point, attributes: { ...point.attributes, worker } }));
      return { ...metric, dataPoints } as Metric;
    });
    try {
      this.#files.write(own);
      this.#files.remove(this.#files.dead());
      return wantsOthers ? [...own, ...this.#files.readOthers().flat()] : own;
    } catch (error) {
      this.failures.failed(error);
      return own;
    }
  }
}
