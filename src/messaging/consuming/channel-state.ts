import { setMaxListeners } from 'node:events';
import type { ConfirmChannel, ConsumeMessage } from 'amqplib';
import { Acknowledgements } from './acknowledgements.js';

export interface Held {
  readonly message: ConsumeMessage;
  readonly deliveredAt: number;
  /** Whether it is handled alone, because it may be what crashes the process. */
  readonly isSuspect: boolean;
}

/** What a consumer has on one channel. It ends with the channel, and the broker then takes back all that is not settled. */
export class ChannelState {
  readonly acks: Acknowledgements;
  readonly signal: AbortSignal;
  /** What the broker has sent ahead. The prefetch bounds it, and the copies too. */
  waiting: Held[] = [];
  /** The messages that are on their way to the back of the queue. */
  readonly copies = new Set<Promise<void>>();
  /** The one message with a high delivery count that is kept. */
  worn: ConsumeMessage | undefined;
  running = 0;
  isRunningSuspect = false;
  /** Those that run, and those that have stepped aside. */
  #unfinished = 0;
  #onFinished: (() => void) | undefined;
  readonly #abort = new AbortController();

  constructor(
    private readonly channel: ConfirmChannel,
    private readonly queue: string,
    readonly prefetch: number,
  ) {
    this.acks = new Acknowledgements(channel);
    this.signal = this.#abort.signal;
    // Each message that waits for a retry listens.
    setMaxListeners(0, this.signal);
    channel.once('close', () => this.end());
  }

  began(): void {
    this.#unfinished++;
  }

  finished(): void {
    if (--this.#unfinished === 0) this.#onFinished?.();
  }

  /** Ends it, and resolves when the channel can close without a message that is done with coming again. */
  async windUp(): Promise<void> {
    this.end();
    if (this.#unfinished > 0) {
      await new Promise<void>((resolve) => {
        this.#onFinished = resolve;
      });
    }
    await this.secure();
  }

  end(): void {
    this.waiting = [];
    this.#abort.abort();
  }

  /** Resolves once a crash could no longer count against a message that is done with, or that a copy replaces. */
  async secure(): Promise<void> {
    do {
      await Promise.all(this.copies);
      this.acks.flush();
      // The answer follows our acknowledgements, and the deliveries that were under way. A failure ends the state.
      await this.channel.checkQueue(this.queue).catch(() => {});
    } while (this.copies.size > 0);
  }
}
