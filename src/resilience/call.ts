import { Attempt, type AttemptOwner } from './attempt.js';
import type { CommandState } from './command-state.js';
import { CircuitOpenError, type CommandError } from './errors.js';
import type { CallOutcome, CallScope, FallbackOutcome } from './events.js';
import type { Behaviour } from './options.js';
import { type CallContext, type Cancellable, LazySignal, unwatch, watch } from './signals.js';
import { COUNT } from './stats/command-stats.js';

const FALLBACK_COUNT: Record<FallbackOutcome, number> = {
  success: COUNT['fallback-success'],
  failure: COUNT['fallback-failure'],
  rejected: COUNT['fallback-rejected'],
  missing: COUNT['fallback-missing'],
};

/** One call as its caller sees it: an attempt, perhaps a fallback, and a promise that settles once. */
export class Call<Input, Output> implements AttemptOwner<Output>, Cancellable {
  #attempt: Attempt<Output> | undefined;
  #scope: CallScope | undefined;
  #calledAt = 0;
  #isSettled = false;
  #outcome: CallOutcome = 'cancelled';
  #error: CommandError | undefined;
  #fallbackContext: LazySignal | undefined;

  constructor(
    private readonly command: CommandState,
    private readonly behaviour: Behaviour<Input, Output>,
    private readonly input: Input,
    private readonly signal: AbortSignal | undefined,
    private readonly resolve: (value: Output) => void,
    private readonly reject: (error: unknown) => void,
  ) {}

  start(): void {
    const { runtime, name } = this.command;
    if (this.signal?.aborted) {
      this.reject(this.signal.reason);
      return;
    }
    if (this.signal) watch(this.signal, this);
    this.#calledAt = runtime.clock.now();
    this.#scope = runtime.scopeFor(name);
    if (this.#scope) this.#scope.run(() => this.#try(this.#calledAt));
    else this.#try(this.#calledAt);
  }

  work(context: CallContext): Output | PromiseLike<Output> {
    return this.behaviour.work(this.input, context);
  }

  succeeded(value: Output, now: number): void {
    this.#outcome = 'success';
    if (this.#end(undefined, now)) this.resolve(value);
  }

  failed(outcome: CallOutcome, error: CommandError, now: number): void {
    if (this.#isSettled) return;
    const { command } = this;
    this.#outcome = outcome;
    this.#error = error;
    if (!command.config.fallbackEnabled) this.#throw(undefined, this.#ownError(error), now);
    else if (!this.behaviour.fallback) this.#throw('missing', this.#ownError(error), now);
    else if (command.fallbackPermits.tryTake()) this.#fallBack(this.behaviour.fallback, error);
    else this.#throw('rejected', command.reject('fallback', { cause: error }), now);
  }

  cancel(reason: unknown): void {
    const now = this.command.runtime.clock.now();
    this.#attempt?.cancel(reason, now);
    if (this.#fallbackContext) LazySignal.abort(this.#fallbackContext, reason);
    this.#throw(undefined, reason, now);
  }

  #try(now: number): void {
    this.#attempt = new Attempt(this.command, this);
    this.#attempt.start(now);
  }

  #fallBack(fallback: NonNullable<Behaviour<Input, Output>['fallback']>, error: CommandError): void {
    this.#fallbackContext = new LazySignal();
    try {
      const result = fallback(error, this.input, this.#fallbackContext);
      // A plain value frees its permit at once, so any number of calls can fall back in one turn of the event loop.
      if (!isThenable(result)) this.#fallbackReturned(result);
      else {
        Promise.resolve(result).then(
          (value) => this.#fallbackReturned(value),
          (thrown) => this.#fallbackThrew(error, thrown),
        );
      }
    } catch (thrown) {
      this.#fallbackThrew(error, thrown);
    }
  }

  #fallbackReturned(value: Output): void {
    this.command.fallbackPermits.give();
    if (this.#end('success', this.command.runtime.clock.now())) this.resolve(value);
  }

  #fallbackThrew(error: CommandError, thrown: unknown): void {
    this.command.fallbackPermits.give();
    const own = this.#ownError(error);
    if (thrown !== error) own.fallbackError = thrown;
    this.#throw('failure', own, this.command.runtime.clock.now());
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
    if (this.#isSettled) return false;
    this.#isSettled = true;
    const { name, breaker, stats, runtime } = this.command;
    if (this.signal) unwatch(this.signal, this);
    this.#attempt?.finish(now);
    if (fallback) stats.count(FALLBACK_COUNT[fallback], now);
    if (this.#scope || runtime.events.listeners.call.length > 0) {
      const [outcome, error, durationMs] = [this.#outcome, this.#error, now - this.#calledAt];
      const event = { command: name, breaker: breaker.name, outcome, fallback, durationMs, error };
      this.#scope?.end(event);
      runtime.events.emit('call', event);
    }
    return true;
  }
}

function isThenable<Value>(result: Value | PromiseLike<Value>): result is PromiseLike<Value> {
  return typeof (result as Partial<PromiseLike<Value>> | undefined)?.then === 'function';
}
