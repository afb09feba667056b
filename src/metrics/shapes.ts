import { performance } from 'node:perf_hooks';
import type { HrTime } from '@opentelemetry/api';
import type { MetricData } from '@opentelemetry/sdk-metrics';

export type Metric = MetricData & {
  /** Set for one from a source of the application's. A registry's has its final name for Prometheus. */
  readonly source?: 'registry' | 'reader';
};

/** The numbers of the SDK's enums, so that a metric can be made or told apart without loading it. */
export const KIND = { histogram: 0, gauge: 2, counter: 3 } as const;
const [DOUBLE, RUNNING_TOTAL] = [1, 1];

/** A metric in the SDK's shape. */
export function metricOf(
  { name, description, unit = '' }: { name: string; description: string; unit?: string },
  kind: keyof typeof KIND,
  points: readonly { attributes: object; value: unknown }[],
): Metric {
  const [startTime, endTime] = [hrTimeOf(performance.timeOrigin), hrTimeOf(Date.now())];
  return {
    descriptor: { name, description, unit, valueType: DOUBLE },
    aggregationTemporality: RUNNING_TOTAL,
    dataPointType: KIND[kind],
    isMonotonic: kind === 'counter',
    dataPoints: points.map((point) => ({ ...point, startTime, endTime })),
  } as Metric;
}

/** The same metric with more labels, each of which `over` or else a series' own outranks. */
export function labelled(metric: Metric, under: object, over?: object): Metric {
  const dataPoints = metric.dataPoints.map((point) => ({
    ...point,
    attributes: { ...under, ...point.attributes, ...over },
  }));
  return { ...metric, dataPoints } as Metric;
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

function hrTimeOf(date: number): HrTime {
  return [Math.trunc(date / 1000), Math.trunc(date % 1000) * 1e6];
}
