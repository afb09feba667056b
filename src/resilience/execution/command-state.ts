import type { Values } from '../../config/declaration.js';
import type { Clock } from '../../support/clock.js';
import type { Breaker } from '../breaker/breaker.js';
import { CircuitOpenError, type CommandError, CommandRejectedError } from '../errors.js';
import type { CallScope, Events } from '../events.js';
import { AutoLimit } from '../isolation/auto-limit.js';
import type { Pool } from '../isolation/pool.js';
import { RateLimiter } from '../isolation/rate-limiter.js';
import { Semaphore } from '../isolation/semaphore.js';
import type { RequestContext } from '../request/request-context.js';
import type { commandSettings, rateLimitSettings, retrySettings } from '../settings.js';
import { CommandStats } from '../stats/command-stats.js';
import type { Deadlines } from './deadlines.js';
import { Retry } from './retry.js';

export type CommandConfig = Values<typeof commandSettings>;

const LIMITS = { 'pool-rejected': 'pool', 'semaphore-rejected': 'semaphore', 'rate-limited': 'rate' } as const;

/** What the commands of one service have in common. */
export interface Runtime {
  readonly clock: Clock;
  readonly events: Events;
  readonly request: () => RequestContext | undefined;
  readonly scopeFor: (command: string) => CallScope | undefined;
  pool(name: string): Pool;
  deadlines(timeoutMs: number): Deadlines;
}

/** All that the calls of one name share. Settings are resolved here when they change, so that a call only reads. */
export class CommandState {
  readonly stats = new CommandStats();
  readonly permits = new Semaphore();
  readonly fallbackPermits = new Semaphore();
  config!: CommandConfig;
  /** Set under `THREAD` isolation. */
  pool: Pool | undefined;
  /** Set while calls time out. */
  deadlines: Deadlines | undefined;
  /** Set while it moves the limit of `permits`. */
  autoLimit: AutoLimit | undefined;
  retry: Retry | undefined;
  rateLimiter: RateLimiter | undefined;
  #circuitOpen: CircuitOpenError | undefined;

  constructor(
    readonly name: string,
    readonly group: string,
    readonly breaker: Breaker,
    readonly runtime: Runtime,
  ) {}

  get poolName(): string {
    return this.config.pool ?? this.group;
  }

  configure(config: CommandConfig, retry: Values<typeof retrySettings>, rate: Values<typeof rateLimitSettings>): void {
    this.config = config;
    this.stats.configure(config);
    const isAuto = config.maxConcurrent === 'auto' && config.isolation === 'SEMAPHORE';
    this.autoLimit = isAuto ? (this.autoLimit ?? new AutoLimit(this.permits)) : undefined;
    this.autoLimit?.bound(config.autoMin, config.autoMax);
    if (config.maxConcurrent !== 'auto') this.permits.limit = config.maxConcurrent;
    this.fallbackPermits.limit = config.maxConcurrentFallbacks;
    this.pool = config.isolation === 'THREAD' ? this.runtime.pool(this.poolName) : undefined;
    this.deadlines = config.timeoutEnabled ? this.runtime.deadlines(config.timeoutMs) : undefined;
    const hasRetry = retry.maxAttempts > 1 || retry.totalMs !== undefined;
    this.retry = hasRetry ? Object.assign(this.retry ?? new Retry(retry), { config: retry }) : undefined;
    if (rate.calls !== this.rateLimiter?.calls || rate.periodMs !== this.rateLimiter?.periodMs) {
      this.rateLimiter = rate.calls ? new RateLimiter(rate.calls, rate.periodMs) : undefined;
    }
  }

  /** The error for a call that was not let in. */
  refusal(outcome: 'short-circuited' | keyof typeof LIMITS): CommandError {
    if (outcome !== 'short-circuited') return this.reject(LIMITS[outcome]);
    // One error serves the fallbacks of every refused call: making an error takes longer than all the rest of one.
    this.#circuitOpen ??= Object.assign(new CircuitOpenError(this.name), { stack: undefined });
    return this.#circuitOpen;
  }

  /** Tells the observers which setting stood in the way, and returns the error. */
  reject(limit: CommandRejectedError['limit'], options?: ErrorOptions): CommandRejectedError {
    const own = `hystrix.command.${this.name}`;
    const size = this.pool?.maxSize === this.pool?.config.coreSize ? 'coreSize' : 'maximumSize';
    const permits = this.autoLimit ? `autoLimit.${this.autoLimit.isAtMax ? 'max' : 'min'}` : 'maxConcurrentRequests';
    const [setting, value] = {
      pool: [`hystrix.threadpool.${this.poolName}.${size}`, this.pool?.maxSize ?? 0] as const,
      semaphore: [`${own}.execution.isolation.semaphore.${permits}`, this.permits.limit] as const,
      rate: [`${own}.rateLimit.calls`, this.rateLimiter?.calls ?? 0] as const,
      fallback: [`${own}.fallback.isolation.semaphore.maxConcurrentRequests`, this.fallbackPermits.limit] as const,
    }[limit];
    this.runtime.events.emit('limit', { command: this.name, limit, setting, value });
    return new CommandRejectedError(this.name, limit, options);
  }
}
