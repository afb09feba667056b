import type { CommandError } from '../errors.js';
import type { LastGoodOptions } from '../execution/last-good.js';
import type { CallContext } from '../execution/signals.js';

export type Work<Input, Output> = (input: Input, context: CallContext) => Output | PromiseLike<Output>;

export type Fallback<Input, Output> = (
  error: CommandError,
  input: Input,
  context: CallContext,
) => Output | PromiseLike<Output>;

export interface PoolOptions {
  /** Commands that name the same pool share it. Default: the group. */
  readonly name?: string | undefined;
  /** The number of slots. Default: 10. */
  readonly size?: number | undefined;
  /** The number of calls that may wait for a slot. Default: 0. */
  readonly maxQueue?: number | undefined;
}

export interface BreakerOptions {
  /** Commands that name the same breaker share it. Default: the command's name. */
  readonly name?: string | undefined;
  readonly enabled?: boolean | undefined;
  /** The fewest calls in the window that can open the circuit. Default: 20. */
  readonly minCalls?: number | undefined;
  /** The share of failed calls at which it opens. Default: 50. */
  readonly failurePercent?: number | undefined;
  /** How long it stays open before a trial call. Default: 5000. */
  readonly openMs?: number | undefined;
  /** The number of trial calls that must all succeed before it closes. Default: 1. */
  readonly trialCalls?: number | undefined;
  /** The span over which it judges. Default: 10000. */
  readonly windowMs?: number | undefined;
  /** Judges by this many of the latest calls instead. */
  readonly windowCalls?: number | undefined;
  /** Also opens after this many failures in a row. */
  readonly consecutiveFailures?: number | undefined;
  /** Also opens when `slowPercent` of the calls take longer than this. */
  readonly slowMs?: number | undefined;
  /** Default: 100. */
  readonly slowPercent?: number | undefined;
}

export interface RetryOptions {
  /** The first attempt included. Default: 1, which is no retry. */
  readonly maxAttempts?: number | undefined;
  /** The longest wait before the first retry. Default: 100. */
  readonly delayMs?: number | undefined;
  /** Default: 5000. */
  readonly maxDelayMs?: number | undefined;
  /** How many times longer each wait is than the one before. Default: 2. */
  readonly multiplier?: number | undefined;
  /** The most by which chance shortens a wait. Default: 50. */
  readonly jitterPercent?: number | undefined;
  /** Waits as long as the failed answer's `Retry-After` asks. One that asks for over `maxDelayMs` is not retried. */
  readonly obeyRetryAfter?: boolean | undefined;
  /** The time for all attempts and the waits between them. Default: no limit. */
  readonly totalMs?: number | undefined;
  /** Retries as a share of the last 10 seconds' calls, beyond the 10 that are always allowed. Default: 20. */
  readonly budgetPercent?: number | undefined;
  /** Which failures and timeouts are retried. Default: all. */
  readonly when?: ((error: CommandError) => boolean) | undefined;
}

/**
 * The options that do not depend on what a command takes and returns. Each number outranks the `default` in the
 * settings, and yields to a setting under the command's own name.
 */
export interface PolicyOptions {
  /** The time for each attempt. Default: 1000. */
  readonly timeoutMs?: number | undefined;
  /** Isolates the command with a semaphore of this many permits, instead of a pool. `auto` finds the number. */
  readonly maxConcurrent?: number | 'auto' | undefined;
  /** The bounds for `maxConcurrent: 'auto'`. Default: 4 and 1000. */
  readonly autoLimit?: { readonly min?: number | undefined; readonly max?: number | undefined } | undefined;
  /** Commands of a group share a pool of that name. Default: the command's name. */
  readonly group?: string | undefined;
  readonly pool?: PoolOptions | undefined;
  readonly breaker?: BreakerOptions | undefined;
  readonly retry?: RetryOptions | undefined;
  /** At most `calls` in each `periodMs`, which defaults to 1000. The rest are rejected. */
  readonly rateLimit?: { readonly calls: number; readonly periodMs?: number | undefined } | undefined;
  /** The most fallbacks under way at once. Default: 10. */
  readonly maxConcurrentFallbacks?: number | undefined;
  /** Errors that are the caller's fault reach it as they are: no fallback, no retry, and no mark against the circuit. */
  readonly isCallerError?: ((error: unknown) => boolean) | undefined;
}

export interface CommandOptions<Input, Output> extends PolicyOptions {
  /** Gives the result when the work fails, times out or is refused. */
  readonly fallback?: Fallback<Input, Output> | undefined;
  /** Answers with the last good result for the same key, where there is one, before trying `fallback`. */
  readonly lastGood?: LastGoodOptions<Input> | undefined;
  /** Makes a result, such as an HTTP 503, count as a failure. */
  readonly isFailure?: ((result: Output) => boolean) | undefined;
  /**
   * Within one request, calls with the same key share one result. The key must hold all that the result depends on, such
   * as the user: a pool's callback can run in the context of another request.
   */
  readonly cacheKey?: ((input: Input) => string | undefined) | undefined;
  /**
   * Calls with the same key share one run for as long as it is under way, whichever requests they come from. The key must
   * hold all that the result depends on, such as the user.
   */
  readonly shareKey?: ((input: Input) => string | undefined) | undefined;
}

export interface CallOptions {
  /** Cancels the call, without counting as a failure. */
  readonly signal?: AbortSignal | undefined;
}
