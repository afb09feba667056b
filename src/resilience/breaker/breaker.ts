import type { CircuitState, Events } from '../events.js';
import { FAILED, GOOD, SLOW } from './call-window.js';
import { type BreakerConfig, Judge } from './judge.js';

/**
 * What `admit` hands out and `record` takes back. It ties a result to the moment that its call was let in, so that
 * only its trials decide a half-open circuit, and a straggler cannot count against a circuit that has closed since.
 */
export type Ticket = number;
export const REFUSED: Ticket = 0;

type Circuit = 'CLOSED' | 'OPEN' | 'HALF_OPEN';
export type ForcedState = Exclude<CircuitState, Circuit>;

/** A trial with no timeout could keep the circuit half-open for ever, so another replaces it after this long. */
const UNTIMED_TRIAL_MS = 60_000;

/** Closed until too many calls go badly; then open for a while; then half-open for its trial calls. */
export class Breaker {
  config: BreakerConfig;
  readonly judge: Judge;
  /** What callers meet: the circuit's own state, unless it is forced or disabled. */
  state: CircuitState = 'CLOSED';
  /** Calls refused since the circuit last closed. */
  refusals = 0;
  #circuit: Circuit = 'CLOSED';
  #forced: ForcedState | undefined;
  /** Ordinary tickets count up from 1 at each close, and trial tickets down from -1. */
  #ticket = 1;
  #trialTicket = 0;
  #nextTrialAt = 0;
  /** The trials under way, each with the time at which it is given up. */
  readonly #trials = new Map<Ticket, number>();
  #trialsPassed = 0;

  constructor(
    readonly name: string,
    config: BreakerConfig,
    private readonly events: Events,
  ) {
    this.config = config;
    this.judge = new Judge(config);
    this.#publish('its settings say so');
  }

  configure(config: BreakerConfig): void {
    this.config = config;
    this.judge.configure(config);
    this.#publish('its settings changed');
  }

  /** An operator's word outranks the settings. Taking it away starts the circuit afresh, closed. */
  force(state: ForcedState | undefined, reason: string): void {
    this.#forced = state;
    if (state) this.#publish(reason);
    else this.#close(reason);
  }

  /** @param canRun A call that is bound to be turned away is not made the trial. */
  admit(now: number, hasTimeout: boolean, canRun: boolean): Ticket {
    const { state } = this;
    if (state === 'CLOSED' || state === 'FORCED_CLOSED' || state === 'DISABLED') return this.#ticket;
    if (state === 'FORCED_OPEN' || !canRun || !this.#wantsTrial(now)) {
      this.refusals++;
      return REFUSED;
    }
    const ticket = --this.#trialTicket;
    const { trialCalls } = this.config;
    this.#trials.set(ticket, hasTimeout ? Number.POSITIVE_INFINITY : now + UNTIMED_TRIAL_MS);
    this.#move(
      'HALF_OPEN',
      trialCalls === 1 ? 'one trial call is under way' : `${trialCalls} trial calls must succeed`,
    );
    return ticket;
  }

  record(ticket: Ticket, failed: boolean, durationMs: number, now: number): void {
    const { slowMs } = this.config;
    const verdict = (failed ? FAILED : GOOD) | (slowMs !== undefined && durationMs > slowMs ? SLOW : GOOD);
    if (ticket === this.#ticket) {
      const reason = this.judge.record(verdict, now);
      if (reason && this.#circuit === 'CLOSED' && this.state !== 'DISABLED') this.#open(now, reason);
    } else if (this.#trials.delete(ticket)) {
      const which = this.config.trialCalls === 1 ? 'the trial call' : `trial call ${this.#trialsPassed + 1}`;
      if (verdict !== GOOD) this.#open(now, `${which} ${failed ? 'failed' : 'was slow'}`);
      else if (++this.#trialsPassed >= this.config.trialCalls) this.#close(`${which} succeeded`);
      this.judge.record(verdict, now);
    }
  }

  /** For a call that ended without saying anything about the dependency. The next call takes its place as a trial. */
  release(ticket: Ticket): void {
    if (!this.#trials.delete(ticket) || this.#trials.size + this.#trialsPassed > 0) return;
    this.#nextTrialAt = Number.NEGATIVE_INFINITY;
    this.#move('OPEN', 'the trial call gave no verdict');
  }

  isTrial(ticket: Ticket): boolean {
    return this.#trials.has(ticket);
  }

  #wantsTrial(now: number): boolean {
    if (this.#circuit === 'OPEN') return now > this.#nextTrialAt;
    for (const [ticket, givenUpAt] of this.#trials) if (now > givenUpAt) this.#trials.delete(ticket);
    // A reload may have lowered the number to what has already passed.
    return this.#trials.size < Math.max(1, this.config.trialCalls - this.#trialsPassed);
  }

  #open(now: number, reason: string): void {
    this.#nextTrialAt = now + this.config.openMs;
    this.#move('OPEN', reason);
  }

  #close(reason: string): void {
    this.#ticket++;
    this.refusals = 0;
    this.judge.clear();
    this.#move('CLOSED', reason);
  }

  #move(circuit: Circuit, reason: string): void {
    if (circuit !== 'HALF_OPEN') {
      this.#trials.clear();
      this.#trialsPassed = 0;
    }
    this.#circuit = circuit;
    this.#publish(reason);
  }

  #publish(reason: string): void {
    const { enabled, forceOpen, forceClosed } = this.config;
    const configured = !enabled ? 'DISABLED' : forceOpen ? 'FORCED_OPEN' : forceClosed ? 'FORCED_CLOSED' : undefined;
    const from = this.state;
    this.state = this.#forced ?? configured ?? this.#circuit;
    if (this.state !== from) this.events.emit('circuit', { breaker: this.name, from, to: this.state, reason });
  }
}
