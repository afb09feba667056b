import type { Timer } from '../../support/clock.js';
import { retryAfterIn } from '../../support/retry-after.js';
import type { Fallback } from '../commands/options.js';
import { CircuitOpenError, type CommandError, CommandFailedError, CommandResultError } from '../errors.js';
import type { CallOutcome, CallScope, FallbackOutcome } from '../events.js';
import type { LogEntry } from '../request/request-log.js';
import { COUNT } from '../stats/command-stats.js';
import { Attempt, type AttemptOwner } from './attempt.js';
import type { Behaviour } from './behaviour.js';
import type { CommandState } from './command-state.js';
import { type CallContext, type Cancellable, LazySignal, unwatch, watch } from './signals.js';

const FALLBACK_COUNT: Record<FallbackOutcome, number> = {
  success: COUNT['fallback-success'],
  failure: COUNT['fallback-failure'],
  rejected: COUNT['fallback-rejected'],
  missing: COUNT['fallback-missing'],
};

/** One call as its caller sees it: attempts, perhaps a fallback, and a promise that settles once. */
export class Call<Input, Output> implements AttemptOwner<Output>, Cancellable {
  /** Unset while the call waits to retry. */
  attempt: Attempt<Output> | undefined;
  logEntry: LogEntry | undefined;
  isSettled = false;
  #signal: AbortSignal | undefined;
  #scope: CallScope | undefined;
  #calledAt = 0;
  #attempts = 0;
  #outcome: CallOutcome = 'cancelled';
  #error: unknown;
  #lastGoodKey: string | undefined;
  #retryTimer: Timer | undefined;
  #fallbackContext: LazySignal | undefined;

  constructor(
    private readonly command: CommandState,
    private readonly behaviour: Behaviour<Input, Output>,
    private readonly input: Input,
    private readonly resolve: (value: Output) => void,
    private readonly reject: (error: unknown) => void,
  ) {}

  /** Throws, before anything is taken or counted, if the signal is already aborted or a key function fails. */
  start(signal?: AbortSignal): void {
    const { runtime, name, config, retry } = this.command;
    signal?.throwIfAborted();
    this.#lastGoodKey = this.behaviour.lastGood?.keyOf(this.input);
    this.#signal = signal;
    if (signal) watch(signal, this);
    const now = runtime.clock.now();
    this.#calledAt = now;
    retry?.called(now);
    if (config.logEnabled) this.logEntry = runtime.request()?.record(name);
    this.#scope = runtime.scopeFor(name);
    if (this.#scope) this.#scope.run(this.#try.bind(this, now));
    else this.#try(now);
  }

  work(context: CallContext): Output | PromiseLike<Output> {
    const { work } = this.behaviour;
    return work(this.input, context);
  }

  count(column: number, now: number, amount = 1): void {
    this.command.stats.count(column, now, amount);
    this.logEntry?.add(column);
  }

  returned(value: Output, now: number): void {
    const { isFailure, lastGood } = this.behaviour;
    if (isFailure && this.#holds(isFailure, value)) {
      if (this.#decide('failure', now)) this.failed('failure', new CommandResultError(this.command.name, value), now);
    } else if (this.#decide('success', now)) {
      lastGood?.store(this.#lastGoodKey as string, value, now);
      this.#error = undefined;
      if (this.#end(undefined, now)) this.resolve(value);
    }
  }

  threw(error: unknown, now: number): void {
    const { isCallerError } = this.behaviour;
    if (isCallerError && this.#holds(isCallerError, error)) {
      this.#error = error;
      if (this.#decide('caller-error', now)) this.#throw(undefined, error, now);
    } else if (this.#decide('failure', now)) {
      this.failed('failure', new CommandFailedError(this.command.name, error), now);
    }
  }

  failed(outcome: CallOutcome, error: CommandError, now: number): void {
    const { command } = this;
    const { fallback, lastGood } = this.behaviour;
    this.#outcome = outcome;
    this.#error = error;
    if (this.isSettled || this.#retries(outcome, error, now)) return;

    const kept = lastGood?.find(this.#lastGoodKey as string, now);
    if (!command.config.fallbackEnabled) this.#throw(undefined, this.#ownError(error), now);
    else if (kept) this.#fellBack(kept.value, now);
    else if (!fallback) this.#throw('missing', this.#ownError(error), now);
    else if (command.fallbackPermits.tryTake()) this.#fallBack(fallback, error);
    else this.#throw('rejected', command.reject('fallback', { cause: error }), now);
  }

  cancel(reason: unknown): void {
    if (this.isSettled) return;
    const now = this.command.runtime.clock.now();
    this.#retryTimer?.cancel();
    if (this.attempt?.isDecided === false) {
      this.#outcome = 'cancelled';
      this.attempt.cancel(reason, now);
    }
    this.#throw(undefined, reason, now);
    if (this.#fallbackContext) LazySignal.abort(this.#fallbackContext, reason);
  }

  #try(now: number): void {
    this.#attempts++;
    this.attempt = new Attempt(this.command, this);
    this.attempt.start(now, this.command.retry?.timeLeft(now - this.#calledAt));
  }

  /** Returns false if the user's own code has cancelled the call in the meantime. */
  #decide(outcome: CallOutcome, now: number): boolean {
    if (this.isSettled) return false;
    this.#outcome = outcome;
    this.attempt?.decide(outcome, now);
    return true;
  }

  /** A test that throws has not said yes. */
  #holds<Value>(test: (value: Value) => boolean, value: Value): boolean {
    try {
      return test(value);
    } catch (error) {
      this.command.runtime.events.onError(error);
      return false;
    }
  }

  /** A refusal is never retried, and nothing is while the circuit is open: both mean that there is too much load. */
  #retries(outcome: CallOutcome, error: CommandError, now: number): boolean {
    const { retry, breaker, runtime, name } = this.command;
    if (!retry || (outcome !== 'failure' && outcome !== 'timeout') || breaker.state.endsWith('OPEN')) return false;
    const { isRetryable } = this.behaviour;
    if (isRetryable && !this.#holds(isRetryable, error)) return this.isSettled;
    const askedMs = retry.config.obeyRetryAfter ? this.#askedWait(error) : 0;
    const delayMs = this.isSettled ? undefined : retry.delayAfter(this.#attempts, askedMs, now - this.#calledAt, now);
    if (delayMs === undefined) return this.isSettled;

    this.attempt?.finish(now);
    this.attempt = undefined;
    this.#retryTimer = runtime.clock.after(delayMs, () => this.#try(runtime.clock.now()));
    this.#retryTimer.hold(true);
    runtime.events.emit('retry', { command: name, breaker: breaker.name, attempts: this.#attempts, delayMs, error });
    return true;
  }

  /** The work's own value may have getters that throw. */
  #askedWait(error: CommandError): number {
    try {
      const answer = error instanceof CommandResultError ? error.result : error.cause;
      return retryAfterIn(answer, this.command.runtime.clock.date()) ?? 0;
    } catch {
      return 0;
    }
  }

  #fallBack(fallback: Fallback<Input, Output>, error: CommandError): void {
    this.#fallbackContext = new LazySignal();
    try {
      const result = fallback(error, this.input, this.#fallbackContext);
      // A plain value frees its permit at once, so any number of calls can fall back in one turn of the event loop.
      if (!isThenable(result)) this.#fellBack(result, this.#fallbackEnded());
      else {
        Promise.resolve(result).then(
          (value) => this.#fellBack(value, this.#fallbackEnded()),
          (thrown) => this.#fallbackThrew(error, thrown),
        );
      }
    } catch (thrown) {
      this.#fallbackThrew(error, thrown);
    }
  }

  #fallbackEnded(): number {
    this.command.fallbackPermits.give();
    return this.command.runtime.clock.now();
  }

  #fellBack(value: Output, now: number): void {
    if (this.#end('success', now)) this.resolve(value);
  }

  #fallbackThrew(error: CommandError, thrown: unknown): void {
    const own = this.#ownError(error);
    if (thrown !== error) own.fallbackError = thrown;
    this.#throw('failure', own, this.#fallbackEnded());
  }

  /** The caller never gets the error that refused calls share, because it may add to what it catches. */
  #ownError(error: CommandError): CommandError {
    return this.#outcome === 'short-circuited' ? new CircuitOpenError(this.command.name) : error;
  }

  #throw(fallback: FallbackOutcome | undefined, error: unknown, now: number): void {
    if (this.#end(fallback, now)) this.reject(error);
  }

  /** Returns false if the call had already ended. */
  #end(fallback: FallbackOutcome | undefined, now: number): boolean {
    if (this.isSettled) return false;
    this.isSettled = true;
    const { name, breaker, runtime } = this.command;
    const durationMs = now - this.#calledAt;
    if (this.#signal) unwatch(this.#signal, this);
    this.attempt?.finish(now);
    if (fallback) this.count(FALLBACK_COUNT[fallback], now);
    if (this.logEntry) this.logEntry.durationMs = durationMs;
    this.#scope?.end(this.#outcome, fallback, this.#error);
    if (runtime.events.listeners.call.length > 0) {
      const [outcome, attempts, error] = [this.#outcome, this.#attempts, this.#error];
      runtime.events.emit('call', {
        command: name,
        breaker: breaker.name,
        outcome,
        fallback,
        attempts,
        durationMs,
        error,
      });
    }
    return true;
  }
}

function isThenable<Value>(result: Value | PromiseLike<Value>): result is PromiseLike<Value> {
  return typeof (result as Partial<PromiseLike<Value>> | undefined)?.then === 'function';
}
