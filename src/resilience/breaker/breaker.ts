import type { Values } from '../../config/declaration.js';
import type { CircuitState, Events } from '../events.js';
import type { breakerSettings } from '../settings.js';
import { CALLS, type CallWindow, FAILURES, TimeWindow } from './call-window.js';

export type BreakerConfig = Values<typeof breakerSettings>;

/**
 * What `admit` hands out and `record` takes back. It ties a result to the moment that its call was let in, so that
 * only the trial decides a half-open circuit, and a straggler cannot count against a circuit that has closed since.
 */
export type Ticket = number;
export const REFUSED: Ticket = 0;

/** A trial with no timeout could keep the circuit half-open for ever, so another replaces it after this long. */
const UNTIMED_TRIAL_MS = 60_000;

export interface BreakerCounts {
  readonly calls: number;
  readonly failures: number;
  readonly failurePercent: number;
}

/** Closed until too many calls fail; then open for a while; then half-open for one trial call. */
export class Breaker {
  config: BreakerConfig;
  /** What callers meet: the circuit's own state, unless it is forced or disabled. */
  state: CircuitState = 'CLOSED';
  #circuit: 'CLOSED' | 'OPEN' | 'HALF_OPEN' = 'CLOSED';
  #window: CallWindow;
  /** Ordinary tickets count up from 1 at each close, and trial tickets down from -1. */
  #ticket = 1;
  #trialTicket = 0;
  #nextTrialAt = 0;

  constructor(
    readonly name: string,
    config: BreakerConfig,
    private readonly events: Events,
  ) {
    this.config = config;
    this.#window = windowFor(config);
    this.#publish('its settings say so');
  }

  configure(config: BreakerConfig): void {
    if (config.windowMs !== this.config.windowMs || config.stepMs !== this.config.stepMs) {
      this.#window = windowFor(config);
    }
    this.config = config;
    this.#publish('its settings changed');
  }

  admit(now: number, hasTimeout: boolean): Ticket {
    const { state } = this;
    if (state === 'CLOSED' || state === 'FORCED_CLOSED' || state === 'DISABLED') return this.#ticket;
    if (state === 'FORCED_OPEN' || now <= this.#nextTrialAt) return REFUSED;
    const ticket = --this.#trialTicket;
    this.#nextTrialAt = hasTimeout ? Number.POSITIVE_INFINITY : now + UNTIMED_TRIAL_MS;
    this.#move('HALF_OPEN', 'one trial call is under way');
    return ticket;
  }

  record(ticket: Ticket, failed: boolean, now: number): void {
    if (ticket === this.#ticket) {
      this.#window.add(failed, now);
      const reason = this.#circuit === 'CLOSED' && this.config.enabled && this.#reasonToOpen(now);
      if (reason) this.#open(now, reason);
    } else if (this.#isTrial(ticket)) {
      if (failed) {
        this.#window.add(failed, now);
        this.#open(now, 'the trial call failed');
      } else this.#close('the trial call succeeded');
    }
  }

  /** For a call that ended without saying anything about the dependency. The next call becomes the trial. */
  release(ticket: Ticket): void {
    if (!this.#isTrial(ticket)) return;
    this.#nextTrialAt = Number.NEGATIVE_INFINITY;
    this.#move('OPEN', 'the trial call gave no verdict');
  }

  counts(now: number): BreakerCounts {
    const [calls, failures] = [this.#window.sum(CALLS, now), this.#window.sum(FAILURES, now)];
    return { calls, failures, failurePercent: percent(failures, calls) };
  }

  #isTrial(ticket: Ticket): boolean {
    return this.#circuit === 'HALF_OPEN' && ticket === this.#trialTicket;
  }

  #reasonToOpen(now: number): string | undefined {
    const failures = this.#window.sum(FAILURES, now);
    if (failures === 0) return undefined;
    const calls = this.#window.sum(CALLS, now);
    const isOver = calls >= this.config.minCalls && percent(failures, calls) >= this.config.failurePercent;
    return isOver ? `${failures} of the last ${calls} calls failed` : undefined;
  }

  #open(now: number, reason: string): void {
    this.#nextTrialAt = now + this.config.openMs;
    this.#move('OPEN', reason);
  }

  #close(reason: string): void {
    this.#ticket++;
    this.#window.clear();
    this.#move('CLOSED', reason);
  }

  #move(circuit: 'CLOSED' | 'OPEN' | 'HALF_OPEN', reason: string): void {
    this.#circuit = circuit;
    this.#publish(reason);
  }

  #publish(reason: string): void {
    const { enabled, forceOpen, forceClosed } = this.config;
    const from = this.state;
    this.state = !enabled ? 'DISABLED' : forceOpen ? 'FORCED_OPEN' : forceClosed ? 'FORCED_CLOSED' : this.#circuit;
    if (this.state !== from) this.events.emit('circuit', { breaker: this.name, from, to: this.state, reason });
  }
}

function windowFor({ windowMs, stepMs }: BreakerConfig): CallWindow {
  return new TimeWindow(windowMs, stepMs);
}

/** Truncated from floating point, exactly as Hystrix does it. */
function percent(part: number, whole: number): number {
  return whole === 0 ? 0 : Math.trunc((part / whole) * 100);
}
