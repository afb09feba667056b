import type { Histogram, Meter } from '@opentelemetry/api';

/** Past this many route templates, the rest are counted under `OTHER`. */
const MAX_ROUTES = 200;
const METHODS = new Set(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']);
const OUTCOMES = ['UNKNOWN', 'INFORMATIONAL', 'SUCCESS', 'REDIRECTION', 'CLIENT_ERROR', 'SERVER_ERROR'];
const BOUNDARIES = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

/** Requests under Micrometer's name and tags, so that Spring's dashboards fit. No label is ever a caller's text. */
export class HttpMetrics {
  readonly #durations: Histogram;
  readonly #routes = new Set<string>();

  constructor(meter: Meter) {
    this.#durations = meter.createHistogram('http.server.requests', {
      unit: 's',
      description: 'The time taken to answer requests',
      advice: { explicitBucketBoundaries: BOUNDARIES },
    });
  }

  /** @param status 0 if the caller left before the answer. */
  record(method: string, route: string | undefined, status: number, durationMs: number): void {
    if (route !== undefined && this.#routes.size < MAX_ROUTES) this.#routes.add(route);
    const unrouted = status === 404 ? 'NOT_FOUND' : 'UNKNOWN';
    this.#durations.record(durationMs / 1000, {
      method: METHODS.has(method) ? method : 'OTHER',
      outcome: OUTCOMES[Math.trunc(status / 100)] ?? 'UNKNOWN',
      status: status === 0 ? 'ABORTED' : String(status),
      uri: route === undefined ? unrouted : this.#routes.has(route) ? route : 'OTHER',
    });
  }
}
