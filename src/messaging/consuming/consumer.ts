import { setMaxListeners } from 'node:events';
import type { ConfirmChannel, ConsumeMessage } from 'amqplib';
import { MAX_DELAY_MS, type Timer } from '../../support/clock.js';
import type { Subscription } from '../api.js';
import type { Connection } from '../connection/connection.js';
import { Link } from '../connection/link.js';
import type { Topology } from '../connection/topology.js';
import { Acknowledgements } from './acknowledgements.js';

/** Where messages come from. */
export interface Source {
  /** For log lines and metrics. */
  readonly name: string;
  readonly topology: Topology;
  /** Yields the queue's name, for each new channel. */
  queueOn(channel: ConfirmChannel): Promise<string> | string;
}

/** One message's stay with a consumer. */
export interface Turn {
  readonly message: ConsumeMessage;
  /** Aborted when the consumer closes, or the channel is lost. */
  readonly signal: AbortSignal;
  /** Lets the next message be handled, although this one is not done with. */
  stepAside(): void;
}

/** Takes messages from a queue, and gives a bounded number of them at a time to `process`, in order. */
export class Consumer implements Subscription {
  readonly link: Link;
  /** What the broker has sent ahead. The prefetch bounds it. */
  #waiting: { message: ConsumeMessage; acks: Acknowledgements; signal: AbortSignal }[] = [];
  #acks: Acknowledgements | undefined;
  #running = 0;
  #unfinished = 0;
  #onFinished: (() => void) | undefined;
  #stint = new AbortController();
  #closed: Promise<void> | undefined;
  #becomeReady = (): void => {};
  readonly #ready = new Promise<void>((resolve) => {
    this.#becomeReady = resolve;
  });
  #keepAlive: Timer | undefined;

  /** @param process Never rejects. It yields whether the message is done with, or is to go back to the queue. */
  constructor(
    connection: Connection,
    source: Source,
    private readonly limits: { readonly prefetch: number; readonly maxConcurrent: number },
    private readonly process: (turn: Turn) => Promise<boolean>,
  ) {
    this.link = new Link(connection, {
      what: `Consuming ${source.name}`,
      topology: source.topology,
      setUp: (channel) => this.#consume(channel, source),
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
      // The broker takes back what is waiting when the channel closes.
      this.#waiting = [];
      this.#stint.abort();
      if (this.#unfinished === 0) resolve();
      else this.#onFinished = resolve;
    }).then(() => this.abandon());
    return this.#closed;
  }

  /** Lets go without waiting for the handlers. The broker delivers their messages again. */
  abandon(): Promise<void> {
    this.#keepAlive?.cancel();
    this.#becomeReady();
    this.#acks?.flush();
    return this.link.close();
  }

  async #consume(channel: ConfirmChannel, source: Source): Promise<void> {
    if (this.#closed) return;
    const stint = new AbortController();
    // Each message that waits for a retry listens.
    setMaxListeners(0, stint.signal);
    const acks = new Acknowledgements(channel);
    [this.#stint, this.#acks] = [stint, acks];
    channel.once('close', () => {
      this.#waiting = [];
      stint.abort();
    });
    await channel.prefetch(this.limits.prefetch);
    await channel.consume(await source.queueOn(channel), (message) => {
      if (!message) return this.link.renew('the queue is gone');
      if (stint.signal.aborted) return;
      acks.delivered(message);
      this.#waiting.push({ message, acks, signal: stint.signal });
      this.#next();
    });
  }

  #next(): void {
    while (this.#running < this.limits.maxConcurrent) {
      const next = this.#waiting.shift();
      if (!next) return;
      void this.#take(next.message, next.acks, next.signal);
    }
  }

  async #take(message: ConsumeMessage, acks: Acknowledgements, signal: AbortSignal): Promise<void> {
    let isRunning = true;
    const stepAside = (): void => {
      if (!isRunning) return;
      isRunning = false;
      this.#running--;
      this.#next();
    };
    this.#running++;
    this.#unfinished++;
    acks.settle(message, await this.process({ message, signal, stepAside }));
    stepAside();
    if (--this.#unfinished === 0) this.#onFinished?.();
  }
}
