import type { Clock } from '../../support/clock.js';
import type { Reporter } from '../../support/failure-reporter.js';

/** A message may wait for this share of the broker's consumer timeout. The rest is for handlers. */
const WAITING_SHARE = 1 / 6;

interface Limits {
  readonly prefetch: number;
  readonly maxConcurrent: number;
  readonly consumerTimeoutMs: number;
}

/** Chooses a consumer's prefetch. The broker's timeout runs from delivery, so slow handlers must have nothing sent ahead. */
export class Prefetch {
  prefetch: number;
  #patienceMs: number;
  /** The messages that have been started since a time, while the prefetch is lowered. */
  #run = { since: 0, count: 0 };

  constructor(
    private readonly name: string,
    private readonly limits: Limits,
    private readonly clock: Clock,
    private readonly log: Reporter,
  ) {
    this.prefetch = limits.prefetch;
    this.#patienceMs = limits.consumerTimeoutMs * WAITING_SHARE;
  }

  isOverdue(deliveredAt: number): boolean {
    return this.clock.now() - deliveredAt > this.#patienceMs;
  }

  slowDown(): void {
    const { maxConcurrent } = this.limits;
    if (this.prefetch <= maxConcurrent) return;
    this.log.info(`${this.name} is handled slowly, so its prefetch goes from ${this.prefetch} to ${maxConcurrent}`);
    this.prefetch = maxConcurrent;
    this.#run = { since: this.clock.now(), count: 0 };
  }

  /** The prefetch comes back once that many messages take half the time that one may wait. */
  started(): void {
    const { prefetch } = this.limits;
    if (this.prefetch === prefetch) return;
    const now = this.clock.now();
    if (now - this.#run.since > this.#patienceMs / 2) this.#run = { since: now, count: 0 };
    if (++this.#run.count <= prefetch) return;
    this.log.info(`${this.name} is handled quickly again, so its prefetch goes back to ${prefetch}`);
    this.prefetch = prefetch;
  }

  /** Only the text of a channel's error tells that the timeout has struck, and how long it is. */
  failed({ message }: Error): void {
    if (!/\back(nowledgement)? .*timed out/.test(message)) return;
    const usedMs = Number(/Timeout value used: (\d+) ms/.exec(message)?.[1]);
    if (usedMs > 0) this.#patienceMs = usedMs * WAITING_SHARE;
    this.log.warn(
      `A message from ${this.name} outlasted RabbitMQ's consumer timeout, so all that were held come again. If one ` +
        "handler takes that long, raise the broker's consumer_timeout; set management.messaging.consumer-timeout to match it",
    );
    this.slowDown();
  }
}
