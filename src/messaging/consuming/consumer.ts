import { AsyncResource } from 'node:async_hooks';
import type { ConfirmChannel, ConsumeMessage } from 'amqplib';
import { MAX_DELAY_MS, type Timer } from '../../support/clock.js';
import type { Subscription } from '../api.js';
import type { Broker } from '../connection/brokers.js';
import type { Connection } from '../connection/connection.js';
import { Link } from '../connection/link.js';
import type { Topology } from '../connection/topology.js';
import { ChannelState, type Held } from './channel-state.js';
import { standingOf } from './delivery-count.js';
import { Prefetch } from './prefetch.js';

/** Where messages come from. */
export interface Source {
  /** For log lines and metrics. */
  readonly name: string;
  readonly topology: Topology;
  /** Whether the queue, with all that it holds, goes when its channel does. */
  readonly isTemporary?: boolean;
  /** Yields the queue's name, for each new channel. */
  queueOn(channel: ConfirmChannel): Promise<string> | string;
}

/** One message's stay with a consumer. */
export interface Turn {
  readonly message: ConsumeMessage;
  readonly broker: Broker;
  /** Aborted when the consumer closes, or the channel is lost. */
  readonly signal: AbortSignal;
  /** Lets the next message be handled, although this one is not done with. */
  stepAside(): void;
}

interface Limits {
  readonly prefetch: number;
  readonly maxConcurrent: number;
  readonly maxDeliveries: number;
  readonly consumerTimeoutMs: number;
}

interface Work {
  /** Never rejects. It yields whether the message is done with, or is to go back to the queue. */
  process(turn: Turn): Promise<boolean>;
  /** Resolves once a copy is at the back of the queue. */
  sendBack(message: ConsumeMessage): Promise<void>;
}

/** Made on loading, so that it holds nothing of any request's or message's. It works on after its end, which spares Jest an open handle. */
const outside = new AsyncResource('steelcap.messaging').emitDestroy();

/** One message's end starts the next, which must not inherit what that one left in an `AsyncLocalStorage`. */
function apart<Result>(work: () => Result): Result {
  // `enterWith` writes to the resource that is running, so each gets its own.
  return outside.runInAsyncScope(() => new AsyncResource('steelcap.message').runInAsyncScope(work));
}

/** Takes messages from a queue, and gives a bounded number of them at a time to `process`, in order. */
export class Consumer implements Subscription {
  readonly link: Link;
  readonly #pace: Prefetch;
  #state: ChannelState | undefined;
  /** Handlers can outlive their channel, so these two count across stints. */
  #running = 0;
  #unfinished = 0;
  #onFinished: (() => void) | undefined;
  #closed: Promise<void> | undefined;
  #becomeReady = (): void => {};
  readonly #ready = new Promise<void>((resolve) => {
    this.#becomeReady = resolve;
  });
  #keepAlive: Timer | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly source: Source,
    private readonly limits: Limits,
    private readonly work: Work,
  ) {
    this.#pace = new Prefetch(source.name, limits, connection.clock, connection.log);
    this.link = new Link(connection, {
      what: `Consuming ${source.name}`,
      topology: source.topology,
      setUp: (channel) => this.#consume(channel),
      onOpen: this.#becomeReady,
    });
    // Like a server that listens, a consumer is a reason for the process to live, through an outage too.
    const hold = (): void => {
      this.#keepAlive = connection.clock.after(MAX_DELAY_MS, hold);
      this.#keepAlive.hold(true);
    };
    hold();
  }

  ready(): Promise<void> {
    return this.#ready;
  }

  close(): Promise<void> {
    this.#closed ??= new Promise<void>((resolve) => {
      this.#state?.end();
      if (this.#unfinished === 0) resolve();
      else this.#onFinished = resolve;
    }).then(() => this.abandon());
    return this.#closed;
  }

  /** Lets go without waiting for the handlers. The broker delivers their messages again. */
  abandon(): Promise<void> {
    this.#keepAlive?.cancel();
    this.#becomeReady();
    this.#state?.acks.flush();
    return this.link.close();
  }

  async #consume(channel: ConfirmChannel): Promise<void> {
    const queue = await this.source.queueOn(channel);
    if (this.#closed) return;
    const state = new ChannelState(channel, queue, this.#pace.prefetch);
    this.#state = state;
    channel.on('error', (error) => this.#pace.failed(error));
    await channel.prefetch(state.prefetch);
    await channel.consume(queue, (message) => {
      if (!message) this.link.renew('the queue is gone');
      else if (!state.signal.aborted) this.#receive(state, message);
    });
  }

  #receive(state: ChannelState, message: ConsumeMessage): void {
    state.acks.delivered(message);
    // A temporary queue counts nothing, so such a header is the sender's.
    const standing = this.source.isTemporary ? 'sound' : standingOf(message, this.limits.maxDeliveries);
    const held = { message, deliveredAt: this.connection.clock.now(), isSuspect: standing !== 'sound' };
    if (standing !== 'worn') state.waiting.push(held);
    else if (state.worn) this.#sendBack(state, held);
    else {
      state.worn = message;
      // No other message gets the chance to crash the process at its cost.
      state.waiting.unshift(held);
    }
    this.#next();
  }

  #sendBack(state: ChannelState, held: Held): void {
    const { log } = this.connection;
    if (state.copies.size === 0)
      log.warn(`Messages go to the back of ${this.source.name}, before its delivery limit drops them`);
    this.#unfinished++;
    const copy = this.work
      .sendBack(held.message)
      .then(
        () => state.acks.settle(held.message, true),
        // As when the queue is full. Handling it is the only other way to save it.
        () => void (state.signal.aborted || state.waiting.push(held)),
      )
      .then(() => {
        state.copies.delete(copy);
        this.#finished();
      });
    state.copies.add(copy);
  }

  #next(): void {
    const state = this.#state;
    while (state && this.#running < this.limits.maxConcurrent && !state.isRunningSuspect) {
      const [next] = state.waiting;
      if (!next || !this.#keepsPace(state, next) || (next.isSuspect && state.running > 0)) return;
      state.waiting.shift();
      void this.#take(state, next);
    }
  }

  /** Whether the next message may start. If not, all that wait are given back, which restarts the broker's timeout. */
  #keepsPace(state: ChannelState, next: Held): boolean {
    const isOverdue = this.#pace.isOverdue(next.deliveredAt);
    if (this.source.isTemporary) {
      if (isOverdue) for (const { message } of state.waiting.splice(0)) state.acks.settle(message, false);
      return !isOverdue;
    }
    if (isOverdue) this.#pace.slowDown();
    if (this.#pace.prefetch === state.prefetch) return true;
    // A consumer's prefetch cannot change. Closing its channel puts the messages back in their order.
    if (state.running === 0) void state.windUp().then(() => this.#state === state && this.link.reopen());
    return false;
  }

  async #take(state: ChannelState, { message, isSuspect }: Held): Promise<void> {
    const { acks, signal } = state;
    let isRunning = true;
    const stepAside = (): void => {
      if (!isRunning) return;
      isRunning = false;
      state.isRunningSuspect = false;
      state.running--;
      this.#running--;
      this.#next();
    };
    state.isRunningSuspect = isSuspect;
    state.running++;
    this.#running++;
    state.began();
    this.#unfinished++;
    this.#pace.started();

    if (isSuspect) await state.secure();
    const turn = { message, broker: this.connection.broker, signal, stepAside };
    const isDone = !signal.aborted && (await apart(() => this.work.process(turn)));
    // The channel's end gives it back. Doing so now would bring it here again, and count twice.
    if (isDone || !signal.aborted) acks.settle(message, isDone);
    if (isSuspect) await state.secure();
    if (state.worn === message) state.worn = undefined;
    state.finished();
    stepAside();
    this.#finished();
  }

  #finished(): void {
    if (--this.#unfinished === 0) this.#onFinished?.();
    this.#next();
  }
}
