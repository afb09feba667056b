import type { Histogram, Series } from './histogram.js';
import type { Metrics } from './metrics.js';

/** Past this many route templates, the rest are counted under `OTHER`. */
const MAX_ROUTES = 200;
const METHODS = new Set(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']);
const OUTCOMES = ['UNKNOWN', 'INFORMATIONAL', 'SUCCESS', 'REDIRECTION', 'CLIENT_ERROR', 'SERVER_ERROR'];
export const BOUNDARIES = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

export function methodLabel(method: string): string {
  return METHODS.has(method) ? method : 'OTHER';
}

export function outcomeLabel(status: number): string {
  return OUTCOMES[Math.trunc(status / 100)] ?? 'UNKNOWN';
}

/** Requests under Micrometer's name and tags, so that Spring's dashboards fit. No label is ever a caller's text. */
export class HttpMetrics {
  readonly #durations: Histogram;
  readonly #routes = new Set<string>();
  /** By route, method and status. */
  readonly #series = new Map<string | undefined, Map<string, Map<number, Series>>>();

  constructor(metrics: Metrics) {
    this.#durations = metrics.histogram('http.server.requests', 'The time taken to answer requests', BOUNDARIES);
  }

  /** @param status 0 if the caller left before the answer. */
  record(method: string, route: string | undefined, status: number, durationMs: number): void {
    const series = this.#series.get(route)?.get(method)?.get(status) ?? this.#seriesFor(method, route, status);
    series.record(durationMs / 1000);
  }

  #seriesFor(method: string, route: string | undefined, status: number): Series {
    if (route !== undefined && this.#routes.size < MAX_ROUTES) this.#routes.add(route);
    const isListed = route === undefined || this.#routes.has(route);
    const series = this.#durations.seriesFor({
      method: methodLabel(method),
      outcome: outcomeLabel(status),
      status: status === 0 ? 'ABORTED' : String(status),
      uri: route === undefined ? (status === 404 ? 'NOT_FOUND' : 'UNKNOWN') : isListed ? route : 'OTHER',
    });
    // Only a series with labels of its own is kept here, so the histogram's bound is this one's too.
    if (isListed && series.attributes.method === method) {
      const byMethod = this.#series.get(route) ?? new Map<string, Map<number, Series>>();
      this.#series.set(route, byMethod.set(method, (byMethod.get(method) ?? new Map()).set(status, series)));
    }
    return series;
  }
}
