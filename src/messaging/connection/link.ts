import { context, ROOT_CONTEXT } from '@opentelemetry/api';
import type { ChannelModel, ConfirmChannel } from 'amqplib';
import { pause, within } from '../../support/clock.js';
import { FailureReporter } from '../../support/failure-reporter.js';
import { backoffMs, type Connection, GOODBYE_MS, STEADY_MS } from './connection.js';
import { declare, type Topology } from './topology.js';

interface Use {
  /** The subject of its log lines, such as "Consuming orders". */
  readonly what: string;
  readonly topology: Topology;
  /** Prepares each new channel. */
  setUp?(channel: ConfirmChannel): Promise<unknown>;
  /** Told when `channel` is set. */
  onOpen?(): void;
}

/** A channel that comes back by itself, with its topology declared anew. One channel's error does not touch another. */
export class Link {
  readonly failures: FailureReporter;
  /** Set while it can be used. */
  channel: ConfirmChannel | undefined;
  #opened: ConfirmChannel | undefined;
  #fault: unknown;
  #isReopening = false;
  readonly #closing = new AbortController();

  constructor(
    readonly connection: Connection,
    private readonly use: Use,
  ) {
    this.failures = new FailureReporter(connection.log, use.what);
    context.with(ROOT_CONTEXT, () => void this.#run());
  }

  /** Why it cannot be used, if that is known. */
  get problem(): string | undefined {
    return this.connection.failures.cause ?? this.connection.blockedBy ?? this.failures.cause;
  }

  /** Gives the channel up for a new one, as when its queue has been deleted. */
  renew(fault: string): void {
    this.#fault = fault;
    void this.#shut();
  }

  /** Changes the channel for a new one although nothing has failed, so with no report and no wait. */
  reopen(): void {
    this.#isReopening = true;
    void this.#shut();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await within(this.connection.clock, GOODBYE_MS, this.#shut(), () => {});
  }

  async #shut(): Promise<void> {
    const channel = this.#opened;
    [this.channel, this.#opened] = [undefined, undefined];
    await channel?.close().catch(() => {});
  }

  async #run(): Promise<void> {
    const { connection } = this;
    const { signal } = this.#closing;
    for (let failures = 0; !signal.aborted; ) {
      const model = await connection.whenOpen(signal);
      if (!model) continue;
      const startedAt = connection.clock.now();
      await this.#serve(model).catch((error) => {
        this.#fault = error;
      });
      await this.#shut();
      // The end of the connection has a report of its own, and a backoff.
      if (signal.aborted || connection.model !== model || this.#isReopening) continue;
      this.failures.failed(this.#fault ?? 'its channel was closed');
      failures = connection.clock.now() - startedAt > STEADY_MS ? 0 : failures + 1;
      await pause(connection.clock, backoffMs(failures), signal);
    }
  }

  /** Resolves when the channel has closed. */
  async #serve(model: ChannelModel): Promise<void> {
    [this.#fault, this.#isReopening] = [undefined, false];
    await declare(model, this.use.topology, this.connection.log);
    const channel = await model.createConfirmChannel();
    this.#opened = channel;
    channel.on('error', (error) => {
      this.#fault = error;
    });
    const closed = new Promise<void>((resolve) =>
      // Before the client's own listener, which fails the messages that await a confirmation.
      channel.prependOnceListener('close', () => {
        [this.channel, this.#opened] = [undefined, undefined];
        resolve();
      }),
    );
    if (this.#closing.signal.aborted) return;
    await this.use.setUp?.(channel);
    if (this.#opened === channel) {
      this.channel = channel;
      this.failures.succeeded();
      this.use.onOpen?.();
    }
    await closed;
  }
}
