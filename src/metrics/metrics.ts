import type { Meter } from '@opentelemetry/api';
import { metrics as sdk } from '@opentelemetry/sdk-node';
import type { Outage } from '../outage.js';

export type Metric = sdk.MetricData;

/** An observable of the application's that takes longer is left out of that reading. */
const COLLECT_TIMEOUT_MS = 5000;

/** Readings are taken when someone asks, so there is nothing to flush or to stop. */
class OnDemandReader extends sdk.MetricReader {
  protected override async onForceFlush(): Promise<void> {}
  protected override async onShutdown(): Promise<void> {}
}

/** One service's meter, and the means to read it. */
export class Metrics {
  readonly meter: Meter;
  readonly #reader = new OnDemandReader();

  constructor(private readonly outage: Outage) {
    this.meter = new sdk.MeterProvider({ readers: [this.#reader] }).getMeter('steelcap');
  }

  async collect(): Promise<Metric[]> {
    const { resourceMetrics, errors } = await this.#reader.collect({ timeoutMillis: COLLECT_TIMEOUT_MS });
    if (errors.length > 0) this.outage.failed(errors[0]);
    else this.outage.succeeded();
    return resourceMetrics.scopeMetrics.flatMap(({ metrics }) => metrics);
  }
}
