import type { ConfirmChannel, Options } from 'amqplib';
import type { Timer } from '../../support/clock.js';
import { messageOf } from '../../support/errors.js';
import type { Connection } from '../connection/connection.js';
import { Link } from '../connection/link.js';
import type { Topology } from '../connection/topology.js';
import { SendError } from '../errors.js';

/** RabbitMQ 4's own limit. A larger message would close the channel under the others. */
export const MAX_BODY_BYTES = 16 * 2 ** 20;
export const MAX_PENDING_BYTES = 256 * 2 ** 20;
const NOT_FOUND = 404;

interface Pending {
  readonly key: string;
  readonly body: Buffer;
  readonly properties: Options.Publish;
  readonly dueAt: number;
  settle(error?: SendError): void;
}

/** Keeps each message for one queue or exchange until the broker confirms it, and sends it again if the channel is lost. */
export class Publisher {
  readonly link: Link;
  readonly counts = { published: 0, failed: 0 };
  /** Oldest first, as are those among them that the present channel has yet to be given. */
  readonly #pending = new Set<Pending>();
  #unsent = new Set<Pending>();
  #bytes = 0;
  #isCongested = false;
  #isClosed = false;
  #timer: Timer | undefined;
  #onEmpty: (() => void) | undefined;

  constructor(
    readonly name: string,
    connection: Connection,
    private readonly topology: Topology,
    private readonly limits: { readonly timeoutMs: number; readonly maxPending: number },
  ) {
    this.link = new Link(connection, {
      what: `Sending to ${name}`,
      topology,
      setUp: async (channel) => this.#listen(channel),
      onOpen: () => {
        [this.#unsent, this.#isCongested] = [new Set(this.#pending), false];
        this.#write();
      },
    });
  }

  get pending(): number {
    return this.#pending.size;
  }

  send(key: string, body: Buffer, properties: Options.Publish): Promise<void> {
    const { clock } = this.link.connection;
    return new Promise((resolve, reject) => {
      const settle = (error?: SendError): void => {
        this.counts[error ? 'failed' : 'published']++;
        if (error) reject(error);
        else resolve();
      };
      const refusal = this.#refusalOf(body);
      if (refusal) return settle(refusal);
      // Only this makes the broker say that a queue of ours is gone. It would otherwise confirm, and drop the message.
      properties.mandatory = Boolean(this.topology.queues?.length);
      const message = { key, body, properties, dueAt: clock.now() + this.limits.timeoutMs, settle };
      this.#pending.add(message);
      this.#unsent.add(message);
      this.#bytes += body.length;
      if (this.#pending.size === 1) this.#watchTime();
      this.#write();
    });
  }

  /** Resolves when nothing is pending. */
  flush(): Promise<void> {
    return new Promise((resolve) => {
      if (this.#pending.size === 0) resolve();
      else this.#onEmpty = resolve;
    });
  }

  close(): Promise<void> {
    this.#isClosed = true;
    for (const message of this.#pending) this.#end(message, this.#error('closed', 'the service closed first'));
    this.#timer?.cancel();
    return this.link.close();
  }

  #refusalOf({ length }: Buffer): SendError | undefined {
    if (this.#isClosed) return this.#error('closed', 'the service has closed');
    if (length > MAX_BODY_BYTES)
      return this.#error('refused', `it has ${length} bytes, and the limit is ${MAX_BODY_BYTES}`);
    const isFull = this.#pending.size >= this.limits.maxPending || this.#bytes + length > MAX_PENDING_BYTES;
    return isFull
      ? this.#error('full', `${this.#pending.size} others, of ${this.#bytes} bytes, are waiting; await each send`)
      : undefined;
  }

  #listen(channel: ConfirmChannel): void {
    channel.on('drain', () => {
      this.#isCongested = false;
      this.#write();
    });
    // It comes before the confirmation, which a closing channel no longer reads, so the message is sent again.
    channel.on('return', () => this.link.renew('the queue is gone'));
    channel.on('error', (error: Error & { code?: number }) => {
      if (error.code === NOT_FOUND || this.link.channel !== channel) return;
      // The broker does not say which message it objects to, and would object again.
      for (const message of this.#pending) {
        if (!this.#unsent.has(message)) this.#end(message, this.#error('refused', error.message));
      }
    });
  }

  #write(): void {
    const { channel } = this.link;
    if (!channel || this.#isCongested) return;
    for (const message of this.#unsent) {
      this.#unsent.delete(message);
      const confirmed = (error: unknown): void => {
        if (!error) this.#end(message);
        else if (this.link.channel === channel)
          this.#end(message, this.#error('refused', 'the broker would not take it'));
      };
      try {
        this.#isCongested = !channel.publish(
          this.topology.exchange?.name ?? '',
          message.key,
          message.body,
          message.properties,
          confirmed,
        );
      } catch (error) {
        this.#end(message, this.#error('refused', messageOf(error)));
      }
      if (this.#isCongested) return;
    }
  }

  /** One timer serves all, since they are due in order. It holds the process while any is pending. */
  #watchTime(): void {
    const { clock } = this.link.connection;
    const [oldest] = this.#pending;
    if (!oldest) return;
    this.#timer ??= clock.after(oldest.dueAt - clock.now(), () => {
      this.#timer = undefined;
      const why = `there was no confirmation within ${this.limits.timeoutMs} ms${this.link.problem ? ` (${this.link.problem})` : ''}`;
      for (const message of this.#pending) {
        if (message.dueAt > clock.now()) break;
        this.#end(message, this.#error('timeout', why));
      }
      this.#watchTime();
    });
    this.#timer.hold(true);
  }

  #end(message: Pending, error?: SendError): void {
    if (!this.#pending.delete(message)) return;
    this.#unsent.delete(message);
    this.#bytes -= message.body.length;
    message.settle(error);
    if (this.#pending.size > 0) return;
    this.#timer?.hold(false);
    this.#onEmpty?.();
  }

  #error(reason: SendError['reason'], why: string): SendError {
    return new SendError(reason, `A message to ${this.name} failed: ${why}`);
  }
}
