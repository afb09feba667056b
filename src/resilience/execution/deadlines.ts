import type { Clock, Timer } from '../../support/clock.js';

/** Something that can time out. It carries its own links, so that joining and leaving the list allocate nothing. */
export interface Deadline {
  dueAt: number;
  earlier: Deadline | undefined;
  later: Deadline | undefined;
  expire(now: number): void;
}

/**
 * Every call with one length of timeout. They fall due in the order in which they came, so a list and one timer serve
 * them all. The timer is left to lapse rather than set for each call, and holds the process only while a call waits.
 */
export class Deadlines {
  #first: Deadline | undefined;
  #last: Deadline | undefined;
  #timer: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    readonly timeoutMs: number,
  ) {}

  add(deadline: Deadline, now: number): void {
    deadline.dueAt = now + this.timeoutMs;
    deadline.earlier = this.#last;
    if (this.#last) this.#last.later = deadline;
    else {
      this.#first = deadline;
      this.#timer ??= this.clock.after(this.timeoutMs, this.#fire);
      this.#timer.hold(true);
    }
    this.#last = deadline;
  }

  remove(deadline: Deadline): void {
    const { earlier, later } = deadline;
    if (earlier) earlier.later = later;
    else this.#first = later;
    if (later) later.earlier = earlier;
    else this.#last = earlier;
    deadline.earlier = deadline.later = undefined;
    if (!this.#first) this.#timer?.hold(false);
  }

  readonly #fire = (): void => {
    // Expiring takes a deadline off the list, and its fallback may add others.
    for (let now = this.clock.now(); this.#first && this.#first.dueAt <= now; now = this.clock.now()) {
      this.#first.expire(now);
    }
    this.#timer = this.#first && this.clock.after(this.#first.dueAt - this.clock.now(), this.#fire);
    this.#timer?.hold(true);
  };
}
