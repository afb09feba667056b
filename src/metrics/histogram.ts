import type { Attributes, HrTime } from '@opentelemetry/api';
import type { HistogramMetricData } from '@opentelemetry/sdk-metrics';

/** As in the SDK, further series count as one. */
const MAX_SERIES = 2000;

/** The counts for one set of attributes. Whoever keeps it can record without looking anything up. */
export class Series {
  readonly counts: number[];
  sum = 0;
  min = Number.POSITIVE_INFINITY;
  max = 0;

  constructor(
    readonly attributes: Attributes,
    private readonly boundaries: readonly number[],
  ) {
    this.counts = Array(boundaries.length + 1).fill(0);
  }

  record(value: number): void {
    const { boundaries } = this;
    let bucket = 0;
    while (bucket < boundaries.length && value > (boundaries[bucket] as number)) bucket++;
    (this.counts[bucket] as number)++;
    this.sum += value;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
  }
}

/** A histogram of seconds that needs no SDK, and is read in the SDK's shape. */
export class Histogram {
  readonly #series = new Map<string, Series>();
  readonly #startTime = now();

  constructor(
    private readonly name: string,
    private readonly description: string,
    private readonly boundaries: number[],
  ) {}

  seriesFor(given: Attributes): Series {
    const isFull = this.#series.size >= MAX_SERIES - 1 && !this.#series.has(JSON.stringify(given));
    const attributes = isFull ? { 'otel.metric.overflow': true } : given;
    const key = JSON.stringify(attributes);
    if (!this.#series.has(key)) this.#series.set(key, new Series(attributes, this.boundaries));
    return this.#series.get(key) as Series;
  }

  /** Nothing until something has been recorded. */
  read(): HistogramMetricData[] {
    const { name, description, boundaries } = this;
    const dataPoints = [...this.#series.values()].map(({ attributes, counts, sum, min, max }) => {
      const count = counts.reduce((total, each) => total + each);
      const value = { min, max, sum, count, buckets: { boundaries, counts: [...counts] } };
      return { attributes, startTime: this.#startTime, endTime: now(), value };
    });
    // The numbers are those of the SDK's enums, for doubles, a running total and a histogram.
    const descriptor = { name, description, unit: 's', type: 'HISTOGRAM', valueType: 1 };
    return dataPoints.length > 0 ? [{ descriptor, aggregationTemporality: 1, dataPointType: 0, dataPoints }] : [];
  }
}

function now(): HrTime {
  const date = Date.now();
  return [Math.trunc(date / 1000), (date % 1000) * 1e6];
}
