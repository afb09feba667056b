import { metrics as globalMetrics, type Meter, type MeterProvider } from '@opentelemetry/api';
import type { MetricReader } from '@opentelemetry/sdk-metrics';
import type { Settings } from '../config/settings.js';
import { type Clock, repeat, within } from '../support/clock.js';
import type { FailureReporter } from '../support/failure-reporter.js';
import { lazy } from '../support/lazy.js';
import { Histogram } from './histogram.js';
import { metricsSettings } from './settings.js';
import { byName, labelled, type Metric } from './shapes.js';
import { checkSource, type MetricSource, readSource } from './sources.js';

/** An observable or a source of the application's that takes longer is left out of that reading. */
const COLLECT_TIMEOUT_MS = 5000;
/** A histogram's recent maximum is that of the last one to two of these, as Micrometer's is. */
const MAX_STEP_MS = 60_000;

interface Sdk {
  readonly provider: MeterProvider;
  readonly meter: Meter;
  readonly reader: MetricReader;
}

/** One service's meter, and the means to read it. The SDK is loaded when either is first used. */
export class Metrics {
  #sdk: Sdk | undefined;
  readonly #histograms: Histogram[] = [];
  readonly #givingWay: Histogram[] = [];
  readonly #sources = new Set<MetricSource>();

  /** @param observe Adds the built-in metrics that are read when someone asks. */
  constructor(
    private readonly settings: Settings,
    private readonly clock: Clock,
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

  /** One that is left out if the application's meter has a metric of its name. */
  histogramUnlessTaken(...definition: ConstructorParameters<typeof Histogram>): Histogram {
    const histogram = new Histogram(...definition);
    this.#givingWay.push(histogram);
    return histogram;
  }

  include(source: MetricSource): void {
    checkSource(source);
    this.#sources.add(source);
  }

  /** Returns the function that gives the global slot back, or undefined if another provider has it. */
  becomeGlobal(): (() => void) | undefined {
    return globalMetrics.setGlobalMeterProvider(this.#loaded().provider) ? () => globalMetrics.disable() : undefined;
  }

  /** Lets old maximums go. Returns the function that stops it. */
  age(): () => void {
    return repeat(this.clock, MAX_STEP_MS, () => {
      for (const histogram of [...this.#histograms, ...this.#givingWay]) histogram.age();
    });
  }

  /** The application's own sources come first, and take the place of what has one of their names. */
  async collect(): Promise<Metric[]> {
    const problems: unknown[] = [];
    const leaveOut = (problem: unknown): Metric[] => {
      problems.push(problem);
      return [];
    };
    const late = () => leaveOut(new Error(`an included source gave no answer within ${COLLECT_TIMEOUT_MS} ms`));
    const [{ resourceMetrics, errors }, ...included] = await Promise.all([
      this.#loaded().reader.collect({ timeoutMillis: COLLECT_TIMEOUT_MS }),
      ...[...this.#sources].map((source) =>
        within(this.clock, COLLECT_TIMEOUT_MS, readSource(source).catch(leaveOut), late),
      ),
    ]);
    problems.push(...errors);
    if (problems.length > 0) this.failures.failed(problems[0]);
    else this.failures.succeeded();

    const ofSdk = resourceMetrics.scopeMetrics.flatMap(({ metrics }) => metrics);
    const givingWay = this.#givingWay.flatMap((each) => each.read());
    const own = [...ofSdk, ...this.#histograms.flatMap((each) => each.read()), ...notAmong(ofSdk, givingWay)];
    const all = byName([...included.flat(), ...notAmong(included.flat(), own)]);
    const tags = Object.fromEntries([...this.settings.read(metricsSettings).tags].filter(([tag]) => isUsableTag(tag)));
    return all.map((metric) => labelled(metric, tags));
  }

  #loaded(): Sdk {
    if (this.#sdk) return this.#sdk;
    const sdk = lazy.metrics();
    // Readings are taken when someone asks, so there is nothing to flush or to stop.
    const reader = new (class extends sdk.MetricReader {
      protected override async onForceFlush(): Promise<void> {}
      protected override async onShutdown(): Promise<void> {}
    })();
    const provider = new sdk.MeterProvider({ readers: [reader] });
    this.#sdk = { provider, reader, meter: provider.getMeter('steelcap') };
    this.observe(this.#sdk.meter);
    return this.#sdk;
  }
}

function notAmong(taken: readonly Metric[], metrics: readonly Metric[]): Metric[] {
  const names = new Set(taken.map(({ descriptor }) => descriptor.name));
  return metrics.filter(({ descriptor }) => !names.has(descriptor.name));
}

/** Any other would make Prometheus refuse the whole scrape. */
export function isUsableTag(tag: string): boolean {
  return /^[a-z]/i.test(tag) && tag !== 'le';
}
