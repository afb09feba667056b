import type { Values } from '../../config/declaration.js';
import type { poolSettings } from '../settings.js';
import { RollingCounts } from '../stats/rolling-counts.js';

export type PoolConfig = Values<typeof poolSettings>;

/** A call in a pool's queue. */
export interface Waiter {
  /** Offers it a slot, which it leaves free if its time has run out. */
  takeSlot(now: number): void;
}

const [EXECUTED, REJECTED, MAX_ACTIVE] = [0, 1, 2];

/** A number of slots for asynchronous work, with a bounded queue in front. A slot is busy until its work ends. */
export class Pool {
  config: PoolConfig;
  active = 0;
  largest = 0;
  completed = 0;
  #window: RollingCounts;
  readonly #queue = new Set<Waiter>();

  constructor(
    readonly name: string,
    config: PoolConfig,
  ) {
    this.config = config;
    this.#window = new RollingCounts(config.windowMs, config.windowBuckets, 3);
  }

  get queued(): number {
    return this.#queue.size;
  }

  get maxSize(): number {
    const { coreSize, maximumSize, mayGrow } = this.config;
    return mayGrow ? Math.max(coreSize, maximumSize) : coreSize;
  }

  configure(config: PoolConfig, now: number): void {
    this.config = config;
    this.#window = this.#window.reshaped(config.windowMs, config.windowBuckets);
    this.serveQueue(now);
  }

  /** The rules are those of Hystrix on Java's executor: core slots, then the queue, then the slots beyond. */
  enter(waiter: Waiter, now: number): 'now' | 'queued' | 'rejected' {
    const { coreSize, maxQueue, queueThreshold } = this.config;
    const queued = this.#queue.size;
    if (maxQueue <= 0 || queued < queueThreshold) {
      if (this.active >= coreSize && this.active > 0 && queued < maxQueue) {
        this.#queue.add(waiter);
        return 'queued';
      }
      if (this.active < this.maxSize) return 'now';
    }
    this.#window.add(REJECTED, now);
    return 'rejected';
  }

  /** Takes the slot that `enter` or `takeSlot` offered. */
  occupy(now: number): void {
    if (++this.active > this.largest) this.largest = this.active;
    this.#window.add(EXECUTED, now);
    this.#window.raise(MAX_ACTIVE, now, this.active);
  }

  vacate(): void {
    this.active--;
    this.completed++;
  }

  /**
   * Offers free slots to the queue. A slot beyond the core size goes on serving it, and so does one in a pool that has
   * shrunk to nothing, so that no one is stranded.
   */
  serveQueue(now: number): void {
    const slots = Math.max(1, this.config.coreSize, Math.min(this.active + 1, this.maxSize));
    for (const waiter of this.#queue) {
      if (this.active >= slots) return;
      this.#queue.delete(waiter);
      waiter.takeSlot(now);
    }
  }

  abandon(waiter: Waiter): void {
    this.#queue.delete(waiter);
  }

  rolling(now: number): { executed: number; rejected: number; maxActive: number } {
    return {
      executed: this.#window.sum(EXECUTED, now),
      rejected: this.#window.sum(REJECTED, now),
      maxActive: Math.max(this.active, this.#window.max(MAX_ACTIVE, now)),
    };
  }
}
