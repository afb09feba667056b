import type { Values } from '../../config/declaration.js';
import type { collapserSettings } from '../settings.js';
import { RollingCounts } from '../stats/rolling-counts.js';
import { RollingPercentiles } from '../stats/rolling-percentiles.js';

export type CollapserConfig = Values<typeof collapserSettings>;

const [REQUESTS, BATCHES, CACHED] = [0, 1, 2];

/** The settings and statistics that a collapser's name stands for. */
export class CollapserState {
  config!: CollapserConfig;
  readonly batchSizes = new RollingPercentiles();
  #window = new RollingCounts(1, 1, 3);

  constructor(readonly name: string) {}

  configure(config: CollapserConfig): void {
    this.config = config;
    this.#window = this.#window.reshaped(config.windowMs, config.windowBuckets);
    this.batchSizes.configure(config);
  }

  sent(size: number, now: number): void {
    this.#window.add(REQUESTS, now, size);
    this.#window.add(BATCHES, now);
    this.batchSizes.add(size, now);
  }

  answeredFromCache(now: number): void {
    this.#window.add(CACHED, now);
  }

  rolling(now: number): { requests: number; batches: number; cached: number } {
    const window = this.#window;
    return { requests: window.sum(REQUESTS, now), batches: window.sum(BATCHES, now), cached: window.sum(CACHED, now) };
  }
}
