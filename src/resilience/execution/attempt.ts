import { AsyncResource } from 'node:async_hooks';
import { REFUSED, type Ticket } from '../breaker/breaker.js';
import { type CommandError, CommandTimeoutError } from '../errors.js';
import type { CallOutcome } from '../events.js';
import type { Pool, Waiter } from '../isolation/pool.js';
import { COUNT } from '../stats/command-stats.js';
import type { CommandState } from './command-state.js';
import { type Deadline, Deadlines } from './deadlines.js';
import { type CallContext, LazySignal } from './signals.js';

/** The call that an attempt works for. Unless it cancels first, it hears of exactly one end. */
export interface AttemptOwner<Output> {
  work(context: CallContext): Output | PromiseLike<Output>;
  count(column: number, now: number): void;
  /** The work has ended in time. The owner judges how, and calls `decide`. */
  returned(value: Output, now: number): void;
  threw(error: unknown, now: number): void;
  /** The attempt has been refused or has timed out, and is already decided. */
  failed(outcome: CallOutcome, error: CommandError, now: number): void;
}

/** Whether each outcome counts as a failure for the breaker. Those left out say nothing about the dependency. */
const IS_FAILURE: Partial<Record<CallOutcome, boolean>> = {
  success: false,
  failure: true,
  timeout: true,
  'pool-rejected': true,
  'semaphore-rejected': true,
};

/** One pass through the breaker, the rate limit, the bulkhead and the timeout. */
export class Attempt<Output> implements Deadline, Waiter {
  dueAt = Number.POSITIVE_INFINITY;
  earlier: Deadline | undefined;
  later: Deadline | undefined;
  isDecided = false;
  /** Set once the work has started. */
  context: LazySignal | undefined;
  #ticket: Ticket = REFUSED;
  #hasPermit = false;
  /** The time for all attempts, if that is what ends this one. */
  #totalMs: number | undefined;
  #startedAt = 0;
  /** A stream is as slow as its longest wait for an item. Time that its reader takes is not the dependency's. */
  #longestWaitMs = 0;
  #resumedAt: number | undefined;
  #isPaused = false;
  #deadlines: Deadlines | undefined;
  #pool: Pool | undefined;
  /** The caller's context, for when a shared timer or another call's free slot is what moves this one on. */
  #caller: AsyncResource | undefined;

  constructor(
    private readonly command: CommandState,
    private readonly owner: AttemptOwner<Output>,
  ) {}

  /** @param leftMs What remains of a time for all attempts, where there is one. */
  start(now: number, leftMs: number | undefined): void {
    const { command } = this;
    const { pool } = command;
    const isCutShort = leftMs !== undefined && leftMs < (command.deadlines?.timeoutMs ?? Infinity);
    const deadlines = isCutShort ? new Deadlines(command.runtime.clock, leftMs) : command.deadlines;
    if (isCutShort) this.#totalMs = command.retry?.config.totalMs;
    this.#startedAt = now;
    const isWithinRate = command.rateLimiter?.hasToken(now) ?? true;
    this.#ticket = command.breaker.admit(now, deadlines !== undefined, isWithinRate);
    // A listener to the breaker's events may have cancelled the call before it had its ticket.
    if (this.isDecided) command.breaker.release(this.#ticket);
    else if (this.#ticket === REFUSED) this.#refuse('short-circuited', now);
    else if (!isWithinRate) this.#refuse('rate-limited', now);
    else {
      command.rateLimiter?.take();
      this.#hasPermit = !pool && command.permits.tryTake();
      const entry = pool ? pool.enter(this, now) : this.#hasPermit ? 'now' : 'rejected';
      if (entry === 'rejected') {
        this.#refuse(pool ? 'pool-rejected' : 'semaphore-rejected', now);
        return;
      }
      this.#caller = new AsyncResource('SteelcapCommand');
      this.#pool = pool;
      this.#deadlines = deadlines;
      deadlines?.add(this, now);
      if (entry === 'now') this.#run(now);
    }
  }

  takeSlot(now: number): void {
    if (now >= this.dueAt) this.expire(now);
    else this.#caller?.runInAsyncScope(this.#run, this, now);
  }

  expire(now: number): void {
    this.#caller?.runInAsyncScope(() => {
      const error = new CommandTimeoutError(this.command.name, this.#totalMs ?? this.#deadlines?.timeoutMs ?? 0);
      this.decide('timeout', now);
      if (this.context && this.command.config.abortOnTimeout) LazySignal.abort(this.context, error);
      this.owner.failed('timeout', error, now);
    });
  }

  cancel(reason: unknown, now: number): void {
    this.decide('cancelled', now);
    if (this.context && this.command.config.abortOnCancel) LazySignal.abort(this.context, reason);
  }

  /** A stream has produced an item, and waits for its reader. That is all that a trial has to show. */
  pause(now: number): void {
    const { breaker, deadlines } = this.command;
    this.#deadlines?.remove(this);
    // Attempts end with the first item, and so does the time for them.
    if (this.#totalMs !== undefined) [this.#deadlines, this.#totalMs] = [deadlines, undefined];
    this.#longestWaitMs = this.#slowness(now);
    this.#isPaused = true;
    if (breaker.isTrial(this.#ticket)) breaker.record(this.#ticket, false, now - this.#startedAt, now);
  }

  /** The reader wants the next item, which has the whole timeout. */
  resume(now: number): void {
    this.#resumedAt = now;
    this.#isPaused = false;
    this.#deadlines?.add(this, now);
  }

  decide(outcome: CallOutcome, now: number): void {
    const { breaker, autoLimit } = this.command;
    this.isDecided = true;
    if (!this.#isPaused) this.#deadlines?.remove(this);
    if (!this.context) this.#pool?.abandon(this);
    this.owner.count(COUNT[outcome], now);
    // A limit that holds back most calls is doing its job, and an open circuit would stop the others too.
    const isHeldBack = autoLimit && !this.context;
    // Nor is the dependency to blame if earlier attempts have left this one too little time.
    const wasRushed = outcome === 'timeout' && Number(this.#deadlines?.timeoutMs) < Number(this.#totalMs);
    const failed = isHeldBack || wasRushed ? undefined : IS_FAILURE[outcome];
    if (failed !== undefined) autoLimit?.record(outcome, this.#slowness(now), now);
    if (failed === undefined) breaker.release(this.#ticket);
    else breaker.record(this.#ticket, failed, this.#slowness(now), now);
  }

  /** As in Hystrix, the permit is held and the latency runs through the fallback. */
  finish(now: number): void {
    if (this.#hasPermit) this.command.permits.give();
    // Jest would take it for an open handle.
    this.#caller?.emitDestroy();
    if (this.context) this.command.stats.ended(this.#startedAt, now);
  }

  #slowness(now: number): number {
    return Math.max(this.#longestWaitMs, now - (this.#resumedAt ?? this.#startedAt));
  }

  #refuse(outcome: Parameters<CommandState['refusal']>[0], now: number): void {
    this.decide(outcome, now);
    this.owner.failed(outcome, this.command.refusal(outcome), now);
  }

  #run(now: number): void {
    this.#pool?.occupy(now);
    this.command.stats.started(now);
    this.context = new LazySignal();
    let result: Promise<Output>;
    try {
      result = Promise.resolve(this.owner.work(this.context));
    } catch (error) {
      result = Promise.reject(error);
    }
    result.then(
      (value) => this.#workEnded(true, value),
      (error) => this.#workEnded(false, error),
    );
  }

  /** The slot is free before the fallback runs, since that may be a command of the same pool. */
  #workEnded(hasReturned: boolean, result: unknown): void {
    const now = this.command.runtime.clock.now();
    this.#pool?.vacate();
    if (!this.isDecided) {
      if (hasReturned) this.owner.returned(result as Output, now);
      else this.owner.threw(result, now);
    }
    if (this.#pool?.queued) this.#pool.serveQueue(now);
  }
}
