import type { Client } from './client.js';

export const HISTORY_PERIOD_MS = 2000;
const KEPT_MS = 3_600_000;

/** Null where there is nothing to show, such as the latency of no requests. */
export type Vital = { readonly date: number } & Readonly<
  Record<'requests' | 'errors' | 'p50Ms' | 'p99Ms' | 'heapBytes' | 'loopDelayMs' | 'utilisation', number | null>
>;

export interface Mark {
  readonly date: number;
  readonly kind: 'level' | 'circuit' | 'reload' | 'shedding';
  readonly text: string;
}

export interface Route {
  readonly route: string;
  readonly requests: number;
  readonly perSecond: number;
  readonly errors: number;
  readonly p99Ms: number;
  readonly failures: readonly { readonly date: number; readonly status: number; readonly traceId?: string }[];
}

export interface History {
  readonly uptimeSeconds: number;
  readonly vitals: readonly Vital[];
  readonly marks: readonly Mark[];
  readonly routes: readonly Route[];
}

/** Returns the function that reads what is new in the service's history, and gives the whole hour. */
export function historyReader(client: Client): () => Promise<History> {
  let vitals: readonly Vital[] = [];
  return async () => {
    const read = await client.getOwn<History>(`/history?since=${vitals.at(-1)?.date ?? 0}`);
    const oldest = (read.vitals.at(-1)?.date ?? 0) - KEPT_MS;
    vitals = [...vitals.filter(({ date }) => date > oldest), ...read.vitals];
    return { ...read, vitals };
  };
}
