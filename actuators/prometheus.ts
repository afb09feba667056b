import type { Metric } from '../src/metrics/metrics.js';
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
        const scopeMetrics = [{ scope: { name: 'steelcap' }, metrics: (await collect()).map(withUnitInName) }];
        const text = serializer.serialize({ resource: lazy.resources().emptyResource(), scopeMetrics });
        return new Reply(200, text, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' });
      },
    },
  };
}

/** Prometheus' convention, which the serializer leaves to its caller. */
function withUnitInName(metric: Metric): Metric {
  const { name, unit } = metric.descriptor;
  const suffix = SUFFIXES[unit] ?? '';
  const hasSuffix = name.replaceAll('.', '_').includes(suffix);
  return { ...metric, descriptor: { ...metric.descriptor, name: hasSuffix ? name : name + suffix, unit: '' } };
}
