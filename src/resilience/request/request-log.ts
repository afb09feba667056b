import { COUNT } from '../stats/command-stats.js';

/** Hystrix's names, in its order. */
const EVENT_NAMES: Record<keyof typeof COUNT, string> = {
  emit: 'EMIT',
  success: 'SUCCESS',
  failure: 'FAILURE',
  timeout: 'TIMEOUT',
  'caller-error': 'BAD_REQUEST',
  'short-circuited': 'SHORT_CIRCUITED',
  'pool-rejected': 'THREAD_POOL_REJECTED',
  'semaphore-rejected': 'SEMAPHORE_REJECTED',
  'rate-limited': 'RATE_LIMITED',
  'fallback-emit': 'FALLBACK_EMIT',
  'fallback-success': 'FALLBACK_SUCCESS',
  'fallback-failure': 'FALLBACK_FAILURE',
  'fallback-rejected': 'FALLBACK_REJECTION',
  'fallback-missing': 'FALLBACK_MISSING',
  cached: 'RESPONSE_FROM_CACHE',
  cancelled: 'CANCELLED',
  collapsed: 'COLLAPSED',
};

/** What happened to one call. */
export class LogEntry {
  /** The first event, which for most calls is the only one, and then the counts of the others, by column of `COUNT`. */
  #first = -1;
  #others: number[] | undefined;
  durationMs = 0;

  /** @param original Set for an answer from the cache, which repeats the events of the call that it shares. */
  constructor(
    readonly command: string,
    readonly original?: LogEntry | undefined,
  ) {}

  add(column: number): void {
    if (this.#first < 0) this.#first = column;
    else {
      this.#others ??= [];
      this.#others[column] = (this.#others[column] ?? 0) + 1;
    }
  }

  #count(column: number): number {
    const own = Number(this.#first === column) + (this.#others?.[column] ?? 0);
    return own === 0 && this.original ? this.original.#count(column) : own;
  }

  get label(): string {
    const events = Object.entries(EVENT_NAMES).flatMap(([what, name]) => {
      const column = COUNT[what as keyof typeof COUNT];
      const count = this.#count(column);
      return count ? (count > 1 ? `${name}x${count}` : name) : [];
    });
    return `${this.command}[${events.join(', ') || 'Executed'}]`;
  }
}

/** Hystrix's one-line form, in which calls that went the same way are merged. */
export function formatLog(entries: readonly LogEntry[]): string {
  const merged = new Map<string, { calls: number; ms: number }>();
  for (const { label, durationMs } of entries) {
    const { calls = 0, ms = 0 } = merged.get(label) ?? {};
    merged.set(label, { calls: calls + 1, ms: ms + durationMs });
  }
  const parts = [...merged].map(
    ([label, { calls, ms }]) => `${label}[${Math.trunc(ms)}ms]${calls > 1 ? `x${calls}` : ''}`,
  );
  return parts.join(', ');
}
