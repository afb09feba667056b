import type { Clock } from '../support/clock.js';

/** Requests are let in for this long at a stretch. Then the event loop gets to look at its sockets again. */
const SLICE_MS = 70;
/** A stretch that took no longer than this for each request was no strain, and ends with its turn of the event loop. */
const BRIEF_MS = 1;
/** Watching a turn costs something, so after a stretch with no strain the loop is left alone for this long. */
const UNWATCHED_MS = 10;
/** How long a request may wait: enough for a burst or a pause, and much less once that has proved too little. */
const [CALM_WAIT_MS, SHEDDING_WAIT_MS] = [500, 100];
const SHEDDING_MEMORY_MS = 1000;
const MAX_WAITING = 10_000;
/** What a request was seen to cost is trusted half as much after this long. */
const COST_HALF_LIFE_MS = 500;

/** The most requests that are offered one stretch. */
const MAX_SERVED = 500;

export interface Loop {
  /** Runs something once the event loop has looked at its sockets, and what was put off before it has run to its end. */
  afterTurn(run: () => void): void;
  /** Runs something once the code that is running has returned. */
  soon(run: () => void): void;
}

export interface Waiting {
  readonly arrivedAt: number;
  run(): void;
  shed(): void;
}

/**
 * Keeps a busy CPU from hiding its queue. Requests that Node has not read yet cannot be timed or turned away, and probes
 * wait behind them. So after a slice of work new requests wait here instead, where those that wait too long are shed.
 */
export class CpuGate {
  readonly #waiting: Waiting[] = [];
  #shedAt = Number.NEGATIVE_INFINITY;
  #isWatching = false;
  #stretchStartedAt = 0;
  #unwatchedUntil = 0;
  #letIn = 0;
  #quietTurns = 0;
  #sliceEndsAt: number | undefined;
  #lastAnswerAt: number | undefined;
  /** The gaps between the answers of this turn, but for the longest, which may be a pause. */
  #gaps = { count: 0, sumMs: 0, longestMs: 0 };
  /** Work that follows an `await` does not show when its request is let in, so each books the time that others took. */
  #cost = { ms: 0, seenAt: 0 };
  #bookedUntil = 0;

  constructor(
    private readonly clock: Clock,
    private readonly loop: Loop,
  ) {}

  /** Whether a request may run at once. If not, it must `wait`. */
  admits(now: number): boolean {
    if (now < this.#unwatchedUntil) return true;
    this.#watch(now);
    this.#quietTurns = 0;
    return this.#waiting.length === 0 && now - this.#stretchStartedAt < SLICE_MS && this.#book(now);
  }

  wait(request: Waiting): void {
    if (this.#waiting.length < MAX_WAITING) this.#waiting.push(request);
    else request.shed();
  }

  answered(tookMs: number, now: number): void {
    // A request cannot have cost more than it took.
    if (tookMs < this.#cost.ms) this.#cost.ms -= (this.#cost.ms - tookMs) / 4;
    if (now < this.#unwatchedUntil) return;
    this.#watch(now);
    if (this.#lastAnswerAt !== undefined) {
      const [gaps, gapMs] = [this.#gaps, now - this.#lastAnswerAt];
      gaps.count++;
      gaps.sumMs += Math.min(gapMs, gaps.longestMs);
      gaps.longestMs = Math.max(gapMs, gaps.longestMs);
    }
    this.#lastAnswerAt = now;
    // Its successor starts to wait for its I/O now, or the CPU would stand idle for that long after each stretch.
    if (now - tookMs < this.#stretchStartedAt && this.#waiting.length > 0)
      this.loop.soon(() => this.#serveNext(this.clock.now()));
  }

  #book(now: number): boolean {
    if (this.#bookedUntil - now >= SLICE_MS) return false;
    this.#letIn++;
    const { ms, seenAt } = this.#cost;
    if (ms > 0) this.#bookedUntil = Math.max(this.#bookedUntil, now) + ms / 2 ** ((now - seenAt) / COST_HALF_LIFE_MS);
    return true;
  }

  #watch(now: number): void {
    if (this.#isWatching) return;
    this.#isWatching = true;
    this.#stretchStartedAt = now;
    this.#letIn = 0;
    this.loop.afterTurn(this.#turnEnded);
  }

  readonly #turnEnded = (): void => {
    const now = this.clock.now();
    const gaps = this.#gaps;
    if (gaps.sumMs > SLICE_MS / 2) this.#cost = { ms: gaps.sumMs / (gaps.count - 1), seenAt: now };
    gaps.count = gaps.sumMs = gaps.longestMs = 0;
    this.#lastAnswerAt = undefined;

    // Node accepts one connection in a turn and reads it in the next, so only two quiet turns show that none is left.
    const lastedMs = now - this.#stretchStartedAt;
    const isStrained = this.#waiting.length > 0 || lastedMs > BRIEF_MS * Math.max(1, this.#letIn);
    if (isStrained && lastedMs < 2 * SLICE_MS && this.#quietTurns++ < 2) this.loop.afterTurn(this.#turnEnded);
    else {
      this.#isWatching = false;
      if (this.#waiting.length > 0) this.#serve(now);
      else if (!isStrained && this.#bookedUntil <= now) this.#unwatchedUntil = now + UNWATCHED_MS;
    }
  };

  /** Each has a callback of its own, so that what it leaves to promises and body parsers is done before the next starts. */
  #serve(now: number): void {
    for (let left = Math.min(this.#waiting.length, MAX_SERVED); left > 0; left--)
      this.loop.afterTurn(this.#serveInSlice);
    this.#watch(now);
    this.#quietTurns = 0;
    this.#sliceEndsAt = undefined;
  }

  readonly #serveInSlice = (): void => {
    const now = this.clock.now();
    this.#sliceEndsAt ??= now + SLICE_MS;
    if (now < this.#sliceEndsAt && !this.#serveNext(now)) this.#sliceEndsAt = now;
  };

  /** Sheds those that have waited too long, and lets the next one in if there is room. Returns whether there was. */
  #serveNext(now: number): boolean {
    for (let next = this.#waiting[0]; next; next = this.#waiting[0]) {
      const isLate = now - next.arrivedAt > (now - this.#shedAt < SHEDDING_MEMORY_MS ? SHEDDING_WAIT_MS : CALM_WAIT_MS);
      if (!isLate && !this.#book(now)) return false;
      this.#waiting.shift();
      if (!isLate) {
        next.run();
        return true;
      }
      this.#shedAt = now;
      next.shed();
    }
    return false;
  }
}
