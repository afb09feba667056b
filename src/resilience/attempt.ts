import { AsyncResource } from 'node:async_hooks';
import { REFUSED, type Ticket } from './breaker/breaker.js';
import type { CommandState } from './command-state.js';
import type { Deadline, Deadlines } from './deadlines.js';
import { type CommandError, CommandFailedError, CommandTimeoutError } from './errors.js';
import type { CallOutcome } from './events.js';
import type { Pool, Waiter } from './isolation/pool.js';
import { type CallContext, LazySignal } from './signals.js';
import { COUNT } from './stats/command-stats.js';

/** The call that an attempt works for. It hears exactly one of the two outcomes, unless it cancels first. */
export interface AttemptOwner<Output> {
  work(context: CallContext): Output | PromiseLike<Output>;
  succeeded(value: Output, now: number): void;
  failed(outcome: CallOutcome, error: CommandError, now: number): void;
}

/**
 * One pass through the breaker, the bulkhead and the timeout. It is an `AsyncResource` because a shared timer or
 * another call's free slot may be what moves it on, and its work and fallback must still run in the caller's context.
 */
export class Attempt<Output> extends AsyncResource implements Deadline, Waiter {
  dueAt = Number.POSITIVE_INFINITY;
  earlier: Deadline | undefined;
  later: Deadline | undefined;
  #ticket: Ticket = REFUSED;
  #isDecided = false;
  #hasPermit = false;
  #startedAt = 0;
  #deadlines: Deadlines | undefined;
  #pool: Pool | undefined;
  /** Set once the work has started. */
  #context: LazySignal | undefined;

  constructor(
    private readonly command: CommandState,
    private readonly owner: AttemptOwner<Output>,
  ) {
    super('SteelcapCommand');
  }

  start(now: number): void {
    const { command } = this;
    const { pool, deadlines } = command;
    this.#startedAt = now;
    this.#ticket = command.breaker.admit(now, deadlines !== undefined);
    if (this.#ticket === REFUSED) {
      this.#fail('short-circuited', command.circuitOpen, now);
      return;
    }

    this.#hasPermit = !pool && command.permits.tryTake();
    const entry = pool ? pool.enter(this, now) : this.#hasPermit ? 'now' : 'rejected';
    if (entry === 'rejected') {
      this.#fail(pool ? 'pool-rejected' : 'semaphore-rejected', command.reject(pool ? 'pool' : 'semaphore'), now);
      return;
    }
    this.#pool = pool;
    this.#deadlines = deadlines;
    deadlines?.add(this, now);
    if (entry === 'now') this.#run(now);
  }

  takeSlot(now: number): void {
    if (now >= this.dueAt) this.expire(now);
    else this.runInAsyncScope(this.#run, this, now);
  }

  expire(now: number): void {
    this.runInAsyncScope(() => {
      const error = new CommandTimeoutError(this.command.name, this.#deadlines?.timeoutMs ?? 0);
      this.#decide('timeout', now);
      if (this.#context && this.command.config.abortOnTimeout) LazySignal.abort(this.#context, error);
      this.owner.failed('timeout', error, now);
    });
  }

  /** Returns false if the attempt already had its outcome. */
  cancel(reason: unknown, now: number): boolean {
    if (this.#isDecided) return false;
    this.#decide('cancelled', now);
    if (this.#context && this.command.config.abortOnCancel) LazySignal.abort(this.#context, reason);
    return true;
  }

  /** As in Hystrix, the permit is held and the latency runs through the fallback. */
  finish(now: number): void {
    if (this.#hasPermit) this.command.permits.give();
    if (this.#context) this.command.stats.ended(this.#startedAt, now);
  }

  #run(now: number): void {
    this.#pool?.occupy(now);
    this.command.stats.started(now);
    this.#context = new LazySignal();
    let result: Promise<Output>;
    try {
      result = Promise.resolve(this.owner.work(this.#context));
    } catch (error) {
      result = Promise.reject(error);
    }
    result.then(
      (value) => this.#returned(value),
      (error) => this.#threw(error),
    );
  }

  #returned(value: Output): void {
    const now = this.#workEnded();
    if (this.#isDecided) return;
    this.#decide('success', now);
    this.owner.succeeded(value, now);
  }

  #threw(error: unknown): void {
    const now = this.#workEnded();
    if (!this.#isDecided) this.#fail('failure', new CommandFailedError(this.command.name, error), now);
  }

  #workEnded(): number {
    const now = this.command.runtime.clock.now();
    this.#pool?.vacate(now);
    return now;
  }

  #fail(outcome: CallOutcome, error: CommandError, now: number): void {
    this.#decide(outcome, now);
    this.owner.failed(outcome, error, now);
  }

  #decide(outcome: CallOutcome, now: number): void {
    const { breaker, stats } = this.command;
    this.#isDecided = true;
    this.#deadlines?.remove(this);
    if (!this.#context) this.#pool?.abandon(this);
    stats.count(COUNT[outcome], now);
    if (outcome === 'cancelled') breaker.release(this.#ticket);
    else if (outcome !== 'short-circuited') breaker.record(this.#ticket, outcome !== 'success', now);
  }
}
