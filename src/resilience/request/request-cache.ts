import type { RequestContext } from './request-context.js';
import type { LogEntry } from './request-log.js';
import type { SharedResult } from './shared-result.js';

/** Past this many keys for one command in one request, further calls are not cached. */
const MAX_KEYS = 1000;

export type CacheKey<Input> = (input: Input) => string | undefined;

export interface Cached<Output> {
  readonly result: SharedResult<Output>;
  logEntry?: LogEntry | undefined;
}

/** One command's or collapser's results within each request. Errors and fallback values are kept too. */
export class RequestCache<Input, Output> {
  /** @param owner Caches with the same owner hold the same entries. */
  constructor(
    private readonly owner: object,
    private readonly current: () => RequestContext | undefined,
    readonly keyOf: CacheKey<Input> | undefined,
  ) {}

  get(key: string): Cached<Output> | undefined {
    const cached = this.#entries()?.get(key);
    return cached?.result.isAbandoned ? undefined : cached;
  }

  set(key: string, cached: Cached<Output>): void {
    const entries = this.#entries();
    if (entries && (entries.size < MAX_KEYS || entries.has(key))) entries.set(key, cached);
  }

  /** Forgets one input's result in the current request, or all of them. */
  readonly clear = (...input: [] | [Input]): void => {
    if (input.length === 0) this.#entries()?.clear();
    else this.#entries()?.delete(this.keyOf?.(input[0]) as string);
  };

  #entries(): Map<string, Cached<Output>> | undefined {
    return this.current()?.mapOf(this.owner);
  }
}
