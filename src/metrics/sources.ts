import { type Metric, metricOf } from './shapes.js';

/** A prom-client registry, or an OpenTelemetry `MetricReader` that belongs to a provider of your own. */
export type MetricSource =
  | { getMetricsAsJSON(): unknown }
  | { collect(): Promise<{ readonly resourceMetrics: { readonly scopeMetrics: readonly object[] } }> };

interface Family {
  readonly name: string;
  readonly help: string;
  readonly type: string;
  readonly values: readonly Sample[];
}

interface Sample {
  readonly value: number;
  readonly labels?: Record<string, string | number>;
  readonly metricName?: string;
}

export function checkSource(source: MetricSource): void {
  const { getMetricsAsJSON, collect } = Object(source);
  if (typeof (getMetricsAsJSON ?? collect) !== 'function') {
    throw new TypeError("includeMetrics takes a prom-client registry, or one of OpenTelemetry's metric readers");
  }
}

export async function readSource(source: MetricSource): Promise<Metric[]> {
  if ('getMetricsAsJSON' in source) {
    const families = (await source.getMetricsAsJSON()) as Family[];
    return families.flatMap(fromFamily).map((metric) => ({ ...metric, source: 'registry' }));
  }
  const { scopeMetrics } = (await source.collect()).resourceMetrics;
  return scopeMetrics.flatMap((scope) =>
    (scope as { metrics: Metric[] }).metrics.map((metric) => ({ ...metric, source: 'reader' })),
  );
}

/** A summary becomes a gauge of its quantiles, and a counter each of its sum and its count. */
function fromFamily({ name, help: description, type, values }: Family): Metric[] {
  if (type === 'histogram') return [metricOf({ name, description }, 'histogram', histogramsIn(name, values))];
  return [...new Set(values.map(({ metricName = name }) => metricName))].map((own) => {
    const points = values
      .filter(({ metricName = name }) => metricName === own)
      .map(({ value, labels = {} }) => ({ attributes: labels, value }));
    const isTotal = type === 'counter' || own !== name;
    return metricOf({ name: own, description }, isTotal ? 'counter' : 'gauge', points);
  });
}

function histogramsIn(name: string, samples: readonly Sample[]): { attributes: object; value: object }[] {
  const blank = () => ({ count: 0, sum: 0, buckets: { boundaries: [] as number[], counts: [] as number[] } });
  const series = new Map<string, { attributes: object; value: ReturnType<typeof blank> }>();
  for (const { value: figure, labels: { le, ...attributes } = {}, metricName } of samples) {
    const key = JSON.stringify(attributes);
    const { value } = series.get(key) ?? { value: blank() };
    series.set(key, { attributes, value });
    if (metricName === `${name}_sum`) value.sum = figure;
    if (le === undefined) continue;
    // Each of prom-client's buckets takes in those before it, and the last is `+Inf`.
    value.buckets.counts.push(figure - value.count);
    value.count = figure;
    if (le !== '+Inf') value.buckets.boundaries.push(Number(le));
  }
  return [...series.values()];
}
