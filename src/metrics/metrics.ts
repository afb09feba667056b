import type { Meter } from '@opentelemetry/api';
import type { MetricData, MetricReader } from '@opentelemetry/sdk-metrics';
import type { FailureReporter } from '../support/failure-reporter.js';
import { lazy } from '../support/lazy.js';
import { Histogram } from './histogram.js';

export type Metric = MetricData;

/** An observable of the application's that takes longer is left out of that reading. */
const COLLECT_TIMEOUT_MS = 5000;

/** One service's meter, and the means to read it. The SDK is loaded when either is first used. */
export class Metrics {
  #sdk: { readonly meter: Meter; readonly reader: MetricReader } | undefined;
  readonly #histograms: Histogram[] = [];

  /** @param observe Adds the built-in metrics that are read when someone asks. */
  constructor(
    private readonly failures: FailureReporter,
    private readonly observe: (meter: Meter) => void,
  ) {}

  get meter(): Meter {
    return this.#loaded().meter;
  }

  histogram(...definition: ConstructorParameters<typeof Histogram>): Histogram {
    const histogram = new Histogram(...definition);
    this.#histograms.push(histogram);
    return histogram;
  }

  async collect(): Promise<Metric[]> {
    const { resourceMetrics, errors } = await this.#loaded().reader.collect({ timeoutMillis: COLLECT_TIMEOUT_MS });
    if (errors.length > 0) this.failures.failed(errors[0]);
    else this.failures.succeeded();
    const ofSdk = resourceMetrics.scopeMetrics.flatMap(({ metrics }) => metrics);
    return byName([...ofSdk, ...this.#histograms.flatMap((each) => each.read())]);
  }

  #loaded(): { readonly meter: Meter; readonly reader: MetricReader } {
    if (this.#sdk) return this.#sdk;
    const sdk = lazy.metrics();
    // Readings are taken when someone asks, so there is nothing to flush or to stop.
    const reader = new (class extends sdk.MetricReader {
      protected override async onForceFlush(): Promise<void> {}
      protected override async onShutdown(): Promise<void> {}
    })();
    this.#sdk = { reader, meter: new sdk.MeterProvider({ readers: [reader] }).getMeter('steelcap') };
    this.observe(this.#sdk.meter);
    return this.#sdk;
  }
}

/** Joins the series of metrics that have the same name, and keeps their order. */
export function byName(metrics: readonly Metric[]): Metric[] {
  const joined = new Map<string, Metric>();
  for (const metric of metrics) {
    const key = `${metric.descriptor.name} ${metric.dataPointType}`;
    joined.set(key, {
      ...metric,
      dataPoints: [...(joined.get(key)?.dataPoints ?? []), ...metric.dataPoints],
    } as Metric);
  }
  return [...joined.values()];
}
