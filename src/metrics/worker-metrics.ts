import { type Clock, repeat } from '../clock.js';
import { Mailbox } from '../control/mailbox.js';
import type { Outage } from '../outage.js';
import { byName, type Metric, type Metrics } from './metrics.js';

/** The other workers' figures in a scrape are at most this old. */
const PUBLISH_MS = 2000;

/**
 * Every worker's metrics, each series labelled with its worker. A scrape lands on any worker, and without the label
 * one's counts would look like a reset of another's.
 */
export class WorkerMetrics {
  readonly #mailbox: Mailbox<Metric[]>;

  constructor(
    private readonly own: Metrics,
    folder: string,
    private readonly outage: Outage,
  ) {
    this.#mailbox = new Mailbox(folder, 'metrics-1');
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
      this.#mailbox.write(own);
      this.#mailbox.remove(this.#mailbox.dead());
      return wantsOthers ? [...own, ...this.#mailbox.readOthers().flat()] : own;
    } catch (error) {
      this.outage.failed(error);
      return own;
    }
  }
}
