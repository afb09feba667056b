import type { CallOutcome } from '../events.js';
import { Round } from './round.js';
import type { Semaphore } from './semaphore.js';

/** Where the limit starts, and what it returns to while it is not needed: room for an ordinary burst. */
const RESTING_LIMIT = 100;
/** The cost that is aimed at, as a multiple of the unloaded. The short queue behind it keeps the dependency busy. */
const AIM = 1.5;
/** The cost at which the limit is cut. */
const TOO_MUCH = 2;
/** Differences this small come from our own event loop. */
const SLACK_MS = 2;
/** After this many rounds with a queue, the unloaded cost is measured again. */
const ROUNDS_BETWEEN_PROBES = 40;
/** It is measured sooner if small cuts do not help. */
const MAX_SHRINKS_IN_A_ROW = 4;

const MAX_STEP_MS = 1500;
/** After this long with no call, a cut says nothing of the dependency, and rare calls would take hours to undo it. */
const STALE_MS = 1000;
/** The cost of a success where there has been none. */
const NEVER = Number.POSITIVE_INFINITY;

/** A limit on its way down: what it was before, the cost at the last step, and the best throughput of any step. */
interface Descent {
  readonly from: number;
  cost: number;
  throughput: number;
}

/**
 * Moves a semaphore's limit to the number of calls that a dependency can take. Beyond that number more calls only queue
 * there, and each costs more. So the limit grows while calls cost little more than they do unloaded. When they cost
 * much more, it is halved until they stop getting cheaper, and what they cost then is the unloaded cost.
 */
export class AutoLimit {
  #min = 1;
  #max = Number.POSITIVE_INFINITY;
  #limit = RESTING_LIMIT;
  #round: Round | undefined;
  #unloaded = NEVER;
  #descent: Descent | undefined;
  /** Failures began at about this many calls, so the limit passes it in small steps. */
  #brink = 0;
  #roundsToProbe = 0;
  #shrinksInARow = 0;
  #recordedAt = 0;
  /** One bad round may have been a pause of our own. */
  #wasStrained = false;
  /** Until the first descent, the unloaded cost may be that of a dependency which was loaded from the start. */
  #isMeasured = false;

  constructor(private readonly permits: Semaphore) {}

  get isAtMax(): boolean {
    return this.permits.limit >= this.#max;
  }

  /** Where the two disagree, the upper bound holds. */
  bound(min: number, max: number): void {
    [this.#min, this.#max] = [Math.min(min, max), max];
    this.#set(this.#limit);
  }

  record(outcome: CallOutcome, latencyMs: number, now: number): void {
    if (now - latencyMs - this.#recordedAt > STALE_MS) this.#rest();
    this.#recordedAt = now;
    this.#round ??= new Round(now);
    const round = this.#round;
    if (now < round.startsAt) return;
    round.add(outcome, latencyMs, this.permits.taken);
    const tooMuch = this.#unloaded * TOO_MUCH + SLACK_MS;
    const isStrained = !this.#descent && round.isAbove(tooMuch);
    // Calls are being turned away during a descent, so there a rough answer soon is better than a precise one.
    const isOverdue = this.#descent && round.hasLasted(now, MAX_STEP_MS);
    if (!isStrained && !isOverdue && !round.isComplete(now, this.permits.taken)) return;

    if (this.#descent) this.#set(this.#descend(this.#descent, round));
    else if (!isStrained) this.#set(this.#adjust(round));
    else if (this.#wasStrained) this.#set(this.#cut(round));
    this.#wasStrained = isStrained;
    // The calls that were let in under the old limit have to end first.
    this.#round = new Round(now + round.latencyMs * (this.#descent ? 2 : 1));
  }

  #rest(): void {
    [this.#round, this.#descent, this.#wasStrained, this.#brink] = [undefined, undefined, false, 0];
    this.#set(Math.max(this.#limit, RESTING_LIMIT));
  }

  #adjust(round: Round): number {
    const [{ cost, peak }, limit] = [round, this.#limit];
    if (round.isBelow(this.#unloaded * 0.9)) this.#unloaded = Math.min((this.#unloaded + cost) / 2, cost * 1.1);
    if (peak < limit / 2) return Math.min(limit * AIM, Math.max(limit, RESTING_LIMIT));

    const room = (this.#unloaded * AIM + SLACK_MS) / cost;
    this.#shrinksInARow = room < 0.95 ? this.#shrinksInARow + 1 : 0;
    const isProbeDue = !(room > 1.2) && peak >= this.permits.limit && this.#roundsToProbe-- <= 0;
    if (isProbeDue || this.#shrinksInARow > MAX_SHRINKS_IN_A_ROW) return this.#startDescent(round);
    if (!(room >= 1)) return limit * Math.sqrt(room || 0.5);

    if (limit > this.#brink * 1.25) this.#brink = 0;
    const most = this.#brink > 0 ? Math.max(this.#brink * 0.9, limit + Math.max(0.5, limit / 25)) : 2 * limit;
    return Math.min(most, Math.max(limit, peak * room ** 0.75));
  }

  #cut(round: Round): number {
    // So few calls cannot be the cause.
    if (round.peak <= this.#min) {
      if (round.cost < NEVER) this.#unloaded = round.cost;
      return this.#limit;
    }
    this.#brink = round.latencyMs > this.#unloaded * AIM + SLACK_MS ? 0 : Math.min(round.peak, this.#limit);
    return this.#startDescent(round);
  }

  /** The first step is to a little less than the number at which no call would wait. */
  #startDescent({ peak, latencyMs }: Round): number {
    this.#descent = { from: this.#limit, cost: NEVER, throughput: 0 };
    this.#roundsToProbe = ROUNDS_BETWEEN_PROBES;
    this.#shrinksInARow = 0;
    const share = latencyMs > this.#unloaded ? Math.max(0.25, this.#unloaded / latencyMs) : 1;
    return Math.min(peak, this.#limit) * share * 0.8;
  }

  #descend(descent: Descent, round: Round): number {
    const { cost, peak } = round;
    const isAsBefore =
      this.#isMeasured &&
      descent.cost === NEVER &&
      !round.isBelow(this.#unloaded * 0.95) &&
      cost < this.#unloaded * AIM;
    const isFalling = cost < descent.cost * 0.75 && this.#limit > this.#min;
    descent.throughput = Math.max(descent.throughput, peak / cost);
    if (cost === NEVER || (isFalling && !isAsBefore)) {
      descent.cost = cost;
      return Math.min(peak, this.#limit) / 2;
    }
    // It has become slower by itself, and holding calls back is no help.
    const isSlower = cost > this.#unloaded * AIM;
    [this.#descent, this.#unloaded] = [undefined, isAsBefore ? (this.#unloaded + cost) / 2 : cost];
    this.#isMeasured = true;
    if (isSlower) this.#brink = 0;
    return isSlower ? descent.from : descent.throughput * this.#unloaded * (this.#brink > 0 ? 1 : AIM);
  }

  #set(limit: number): void {
    this.#limit = Math.min(this.#max, Math.max(this.#min, limit));
    this.permits.limit = Math.floor(this.#limit);
  }
}
