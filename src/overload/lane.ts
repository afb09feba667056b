import { RollingCounts } from '../resilience/stats/rolling-counts.js';
import { type Addressed, PathPattern } from './path-pattern.js';

/** A route's requests may wait this much longer than usual before they count as piling up. */
const GRACE_MS = 300;
/** Fewer answers than this say too little of what is usual. */
const MIN_ANSWERS = 5;
const ENOUGH_ANSWERS = 50;
/** A pile is never held lower than this. What so few requests take is the route's own time, and no queue's. */
const FLOOR = 2;
/** However high the pile, a request is let in this often, to see whether the dependency is back. */
const PROBE_MS = 500;
const RATE_WINDOW_MS = 1000;
/** A limit that has turned nobody away for this long is lifted. */
const RELEASE_MS = 1000;

/** A request that is under way. */
export interface Passage extends Addressed {
  startedAt: number;
  /** The lane that first took it for one of its own. */
  waitedIn: Lane | undefined;
  /** Set if it was let in with no pile to speak of before it. */
  isUnqueued: boolean;
  isAnswered: boolean;
}

/**
 * One route's requests. Behind a dependency that has a queue, they are answered in about the order in which they came, and
 * later and later. So a pile is made only of those that no later request has overtaken: a long poll, or the slow one
 * among quick ones, is no part of it.
 */
export class Lane {
  /** When the latest of the answered requests began. */
  answeredUpTo = Number.NEGATIVE_INFINITY;
  /** The number that were seen to be overtaken. While there are few answers beside them, only the quickest are known. */
  overtaken = 0;
  #answers = 0;
  #meanMs = 0;
  #usual = { ms: 0, at: 0 };
  /** By how much answers overtake each other, which is how much the route's own time varies. */
  #disorderMs = 0;
  readonly #recent = new RollingCounts(RATE_WINDOW_MS, 10, 1);
  /** Set while the pile is limited. */
  #held: { pile: Passage[]; readonly pattern: PathPattern; shedAt: number } | undefined;

  /** @param isRoute False for a place in the middleware, which requests pass on their way to any route. */
  constructor(readonly isRoute: boolean) {}

  get #tolerableMs(): number {
    return GRACE_MS + 1.5 * this.#usual.ms + 3 * this.#disorderMs;
  }

  answered({ startedAt, isUnqueued }: Passage, status: number, now: number): void {
    this.#recent.add(0, now);
    // A request that is refused, as invalid for one, never joined the queue.
    if (status >= 400) return;
    const [tookMs, usual] = [now - startedAt, this.#usual];
    const weight = 1 / Math.min(++this.#answers, 16);
    this.#meanMs += (tookMs - this.#meanMs) * weight;
    this.#disorderMs += (Math.max(0, this.answeredUpTo - startedAt) - this.#disorderMs) * weight;
    this.answeredUpTo = Math.max(this.answeredUpTo, startedAt);
    // What is usual rises slowly, or a growing queue would take it along.
    const ceilingMs = usual.ms + ((now - usual.at) / 1000) * (20 + usual.ms / 20);
    if (isUnqueued) this.#meanMs = Math.max(this.#meanMs, tookMs);
    usual.ms = isUnqueued || this.#answers <= MIN_ANSWERS ? this.#meanMs : Math.min(this.#meanMs, ceilingMs);
    usual.at = now;
    if (isUnqueued && tookMs > GRACE_MS) this.#held = undefined;
  }

  /**
   * Limits a pile whose oldest has waited too long. Returns whether it is limited.
   *
   * @param pile Oldest first.
   */
  judge(pile: Passage[], now: number): boolean {
    const [oldest] = pile;
    if (!oldest || this.#answers < Math.min(MIN_ANSWERS + 4 * this.overtaken, ENOUGH_ANSWERS)) return false;
    // A pile that grows fast is far too high by the time that its oldest is late, so that one gets less grace.
    const isTowering = pile.length > this.#answerableIn(2 * this.#tolerableMs, now);
    if (now - oldest.startedAt <= this.#tolerableMs - (isTowering ? GRACE_MS / 2 : 0)) return false;
    this.#held ??= { pile, pattern: new PathPattern(), shedAt: now };
    this.#held.pile = pile;
    for (const passage of pile) this.#held.pattern.widen(passage);
    return true;
  }

  /** For a request that looked like this route's, and was another's. */
  spare(request: Addressed): void {
    this.#held?.pattern.spare(request);
  }

  isHeld(now: number): boolean {
    if (this.#held && now - this.#held.shedAt > RELEASE_MS) this.#held = undefined;
    return this.#held !== undefined;
  }

  /** Whether a new request may pass. It joins the pile if it is this route's. */
  admits(passage: Passage, now: number): boolean {
    const held = this.#held;
    if (!held?.pattern.matches(passage)) return true;

    const { pile } = held;
    while (pile[0] && (pile[0].isAnswered || pile[0].startedAt <= this.answeredUpTo)) pile.shift();
    const limit = Math.max(FLOOR, this.#answerableIn(this.#tolerableMs * 0.75, now));
    const isFull = pile.length >= limit;
    if (isFull && now - (pile.at(-1) as Passage).startedAt < PROBE_MS) {
      held.shedAt = now;
      return false;
    }
    passage.waitedIn = this;
    passage.isUnqueued = pile.length < FLOOR;
    // A probe takes the place of the oldest, so that a dependency which never answers cannot fill memory.
    if (isFull) pile.shift();
    pile.push(passage);
    return true;
  }

  /** At the present rate. */
  #answerableIn(ms: number, now: number): number {
    return (this.#recent.sum(0, now) * ms) / RATE_WINDOW_MS;
  }
}
