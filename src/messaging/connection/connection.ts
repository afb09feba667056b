import { context, ROOT_CONTEXT } from '@opentelemetry/api';
import type { ChannelModel } from 'amqplib';
import { growingDelay, jittered } from '../../support/backoff.js';
import { type Clock, pause, within } from '../../support/clock.js';
import { FailureReporter, type Reporter } from '../../support/failure-reporter.js';
import type { Broker } from './brokers.js';
import type { Dial } from './client.js';

/** The longest that closing waits for the broker's goodbye. */
export const GOODBYE_MS = 1000;
/** A connection or channel that has lasted this long has not failed for the reason that the one before it did. */
export const STEADY_MS = 5000;

/** From 100 ms up to 5 s, and at random down to half, so that a fleet does not come back all at once. */
export function backoffMs(failures: number): number {
  return jittered(growingDelay(failures + 1, 100, 5000));
}

/** A connection that comes back by itself, to the next node each time. */
export class Connection {
  readonly failures: FailureReporter;
  /** The node that it is open to, or is trying. */
  broker: Broker;
  /** Set while it is open. */
  model: ChannelModel | undefined;
  /** Why the broker has stopped reading, while it has. */
  blockedBy: string | undefined;
  readonly #waiting = new Set<() => void>();
  readonly #closing = new AbortController();
  #socket = new AbortController();
  #onUnblocked: (() => unknown) | undefined;

  constructor(
    private readonly purpose: string,
    private readonly brokers: readonly Broker[],
    private readonly dial: Dial,
    readonly clock: Clock,
    readonly log: Reporter,
  ) {
    this.broker = brokers[0] as Broker;
    this.failures = new FailureReporter(log, `The connection to RabbitMQ for ${purpose}`);
    // It outlives the request that happens to start it, and must not stay in that one's context.
    context.with(ROOT_CONTEXT, () => void this.#run());
  }

  /** Yields nothing if the wait is given up. */
  async whenOpen(signal: AbortSignal): Promise<ChannelModel | undefined> {
    if (!this.model && !signal.aborted) {
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          this.#waiting.delete(wake);
          signal.removeEventListener('abort', wake);
          resolve();
        };
        this.#waiting.add(wake);
        signal.addEventListener('abort', wake);
      });
    }
    return signal.aborted ? undefined : this.model;
  }

  onUnblocked(listener: () => unknown): void {
    this.#onUnblocked = listener;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    const goodbye = this.model?.close().catch(() => {});
    if (goodbye) await within(this.clock, GOODBYE_MS, goodbye, () => {});
    this.#socket.abort();
  }

  async #run(): Promise<void> {
    const { signal } = this.#closing;
    for (let turn = 0, failures = 0; !signal.aborted; turn++, failures++) {
      this.#socket = new AbortController();
      this.broker = this.brokers[turn % this.brokers.length] as Broker;
      const cause = await this.dial(this.broker, this.purpose, this.#socket.signal).then(
        async (model) => {
          const openedAt = this.clock.now();
          const end = await this.#use(model);
          if (this.clock.now() - openedAt > STEADY_MS) failures = 0;
          return end;
        },
        (error: unknown) => error,
      );
      // The client only half closes a socket, which a peer that hangs would never finish.
      this.#socket.abort();
      if (signal.aborted) return;
      this.failures.failed(cause ?? 'the broker closed it');
      await pause(this.clock, backoffMs(failures), signal);
    }
  }

  /** Resolves with the reason for its end. */
  #use(model: ChannelModel): Promise<unknown> {
    return new Promise((resolve) => {
      // Every error is followed by a close.
      model.on('error', () => {});
      model.on('blocked', (reason) => {
        this.blockedBy = reason;
        this.log.warn(`RabbitMQ takes no messages for now: ${reason}`);
      });
      model.on('unblocked', () => {
        this.blockedBy = undefined;
        this.#onUnblocked?.();
      });
      model.once('close', (cause) => {
        [this.model, this.blockedBy] = [undefined, undefined];
        resolve(cause);
      });
      this.model = model;
      this.failures.succeeded();
      for (const wake of this.#waiting) wake();
    });
  }
}
