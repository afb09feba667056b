import type { Client } from './client.js';

/** Five minutes, at one reading in two seconds. */
export const VITALS_PERIOD_MS = 2000;
const KEPT = 150;

/** Null where there is nothing to show, such as the latency of no requests. */
export interface Vital {
  readonly time: number;
  readonly requests: number | null;
  readonly errors: number | null;
  readonly latencyMs: number | null;
  readonly heapBytes: number | null;
  readonly loopDelayMs: number | null;
  readonly uptime: number | null;
}

interface Metric {
  readonly measurements: readonly { readonly value: number }[];
  readonly availableTags: readonly { readonly values: readonly string[] }[];
}

/** Returns the function that takes one more reading, and gives all that are kept. */
export function vitalsReader(client: Client): () => Promise<Vital[]> {
  let history: Vital[] = [];
  let last: { time: number; count: number; seconds: number; errors: number } | undefined;

  return async () => {
    const { names } = await client.get<{ names: string[] }>('metrics');
    const read = async (name: string, query = '') =>
      names.includes(name) ? client.get<Metric>('metrics', `/${name}${query}`) : undefined;
    const [http, heap, loop, uptime] = await Promise.all([
      read('http.server.requests'),
      read('nodejs.memory.used', '?tag=area:heap'),
      read('nodejs.eventloop.delay.p99'),
      read('process.uptime'),
    ]);
    const hasErrors = http?.availableTags.some(({ values }) => values.includes('SERVER_ERROR'));
    const failed = hasErrors ? await read('http.server.requests', '?tag=outcome:SERVER_ERROR') : undefined;
    const figure = (metric: Metric | undefined, index = 0): number | null => metric?.measurements[index]?.value ?? null;

    const now = {
      time: Date.now() / 1000,
      count: figure(http) ?? 0,
      seconds: figure(http, 1) ?? 0,
      errors: figure(failed) ?? 0,
    };
    // Counts that fell mean a restart, and give no rate.
    const before = last && now.count >= last.count ? last : undefined;
    const rate = (key: 'count' | 'errors'): number | null =>
      before ? Math.max(0, now[key] - before[key]) / (now.time - before.time) : null;
    const vital = {
      time: now.time,
      requests: rate('count'),
      errors: rate('errors'),
      latencyMs:
        before && now.count > before.count
          ? ((now.seconds - before.seconds) * 1000) / (now.count - before.count)
          : null,
      heapBytes: figure(heap),
      loopDelayMs: loop ? (figure(loop) ?? 0) * 1000 : null,
      uptime: figure(uptime),
    };
    last = now;
    history = [...history.slice(1 - KEPT), vital];
    return history;
  };
}
