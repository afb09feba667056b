import { KIND, type Metric, metricOf } from '../src/metrics/shapes.js';
import { lazy } from '../src/support/lazy.js';
import { type Endpoint, Reply } from './support/endpoint.js';

const SUFFIXES: Record<string, string> = { s: '_seconds', ms: '_milliseconds', By: '_bytes' };

export function prometheusEndpoint(collect: () => Promise<Metric[]>): Endpoint {
  return {
    id: 'prometheus',
    routes: {
      'GET /': async () => {
        // No prefix, timestamps, resource labels, `target_info` or scope labels: the scraper knows whom it asked.
        const serializer = new (lazy.prometheus().PrometheusSerializer)(undefined, false, undefined, true, true);
        const scopeMetrics = [{ scope: { name: 'steelcap' }, metrics: familiesOf(await collect()) }];
        const text = serializer.serialize({ resource: lazy.resources().emptyResource(), scopeMetrics });
        return new Reply(200, text, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' });
      },
    },
  };
}

/** Prometheus refuses a name that comes twice. The first stands, so an included source keeps its own. */
function familiesOf(metrics: Metric[]): Metric[] {
  const named = metrics.map(withUnitInName);
  const families = new Map<string, Metric>();
  const add = (metric: Metric): boolean => {
    const name = metric.descriptor.name.replace(/[\W_]+/g, '_');
    const isCounter = 'isMonotonic' in metric && metric.isMonotonic;
    const full = isCounter ? name.replace(/(_total)?$/, '_total') : name;
    return !families.has(full) && Boolean(families.set(full, metric));
  };
  for (const metric of named.filter(add)) maximumsOf(metric).forEach(add);
  return [...families.values()];
}

/** Micrometer's `_max` beside each histogram, which Spring's dashboards draw. */
function maximumsOf({ descriptor: { name }, dataPointType, dataPoints }: Metric): Metric[] {
  if (dataPointType !== KIND.histogram) return [];
  const points = dataPoints.flatMap(({ attributes, value }) => {
    const { max, recentMax = max } = value as { max?: number; recentMax?: number };
    return recentMax === undefined ? [] : { attributes, value: recentMax };
  });
  return points.length > 0
    ? [metricOf({ name: `${name}_max`, description: 'The largest value' }, 'gauge', points)]
    : [];
}

/** Prometheus' convention, which the serializer leaves to its caller. */
function withUnitInName(metric: Metric): Metric {
  const { name, unit } = metric.descriptor;
  // The serializer would add `_total` to a counter that lacks it, and the queries that a team has would find nothing.
  if (metric.source === 'registry')
    return name.endsWith('_total') ? metric : ({ ...metric, isMonotonic: false } as Metric);
  const suffix = SUFFIXES[unit] ?? '';
  const hasSuffix = name.replaceAll('.', '_').includes(suffix);
  return { ...metric, descriptor: { ...metric.descriptor, name: hasSuffix ? name : name + suffix, unit: '' } };
}
