import type { Attributes } from '@opentelemetry/api';
import { type Metric, metricOf } from './shapes.js';

/** As in the SDK, further series count as one. */
export const MAX_SERIES = 2000;

/** The counts for one set of attributes. Whoever keeps it can record without looking anything up. */
export class Series {
  readonly counts: number[];
  sum = 0;
  min = Number.POSITIVE_INFINITY;
  max = 0;
  /** The largest values since the last aging, and between that and the one before. */
  latestMax = 0;
  earlierMax = 0;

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
    if (value > this.latestMax) this.latestMax = value;
  }
}

/** A histogram of seconds that needs no SDK, and is read in the SDK's shape. */
export class Histogram {
  readonly #series = new Map<string, Series>();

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

  age(): void {
    for (const series of this.#series.values()) [series.earlierMax, series.latestMax] = [series.latestMax, 0];
  }

  /** Nothing until something has been recorded. */
  read(): Metric[] {
    const { name, description, boundaries } = this;
    const points = [...this.#series.values()].map(({ attributes, counts, sum, min, max, latestMax, earlierMax }) => {
      const [count, recentMax] = [counts.reduce((total, each) => total + each), Math.max(latestMax, earlierMax)];
      return { attributes, value: { min, max, recentMax, sum, count, buckets: { boundaries, counts: [...counts] } } };
    });
    return points.length > 0 ? [metricOf({ name, description, unit: 's' }, 'histogram', points)] : [];
  }
}
