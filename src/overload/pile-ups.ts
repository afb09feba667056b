import { Lane, type Passage } from './lane.js';

/** Fewer requests than this are no pile, however slow. */
const MIN_PILE = 10;
const LOOK_MS = 50;
/** Past this many, the oldest request is no longer watched. */
const MAX_WATCHED = 10_000;

export interface Watched extends Passage {
  /** What has taken the request so far. Undefined while it is in middleware. */
  readonly route: object | undefined;
  /** Set once the answer has begun, which is all that a stream has to show. */
  readonly isAnswering: boolean;
  /** Set while the caller is still sending. That time is not the service's. */
  readonly isReceiving: boolean;
}

/** Finds the routes whose handlers pile up on something slow, and holds each pile to what can be answered in time. */
export class PileUps {
  /** Oldest first. */
  readonly #watched = new Set<Watched>();
  readonly #lanes = new WeakMap<object, Lane>();
  /** Every request passes through here, on a slow session store perhaps. */
  readonly #inMiddleware = new Lane();
  readonly #held = new Set<Lane>();
  #nextLookAt = 0;

  /** Whether a request may pass. If so, it is watched until `ended`. */
  admits(request: Watched, now: number): boolean {
    if (this.#watched.size >= MIN_PILE && now >= this.#nextLookAt) this.#look(now);
    if (this.#held.size > 0) {
      for (const lane of this.#held) {
        if (!lane.isHeld(now)) this.#held.delete(lane);
        else if (!lane.admits(request, now)) return false;
      }
    }
    if (this.#watched.size >= MAX_WATCHED) this.#watched.delete(this.#watched.values().next().value as Watched);
    this.#watched.add(request);
    return true;
  }

  ended(request: Watched, now: number): void {
    this.#watched.delete(request);
    if (!request.isAnswering) return;
    request.isAnswered = true;
    const lane = this.#laneOf(request);
    lane.answered(request, now);
    if (lane !== this.#inMiddleware) this.#inMiddleware.answered(request, now);
  }

  #look(now: number): void {
    this.#nextLookAt = now + LOOK_MS;
    const piles = new Map<Lane, Watched[]>();
    for (const request of this.#watched) {
      const lane = this.#laneOf(request);
      const isOvertaken = request.startedAt <= lane.answeredUpTo;
      if (isOvertaken) lane.overtaken++;
      if (isOvertaken || request.isAnswering) this.#watched.delete(request);
      else if (request.isReceiving) continue;
      else if (piles.has(lane)) piles.get(lane)?.push(request);
      else piles.set(lane, [request]);
    }
    for (const [lane, pile] of piles) if (pile.length >= MIN_PILE && lane.judge(pile, now)) this.#held.add(lane);
  }

  #laneOf({ route }: Watched): Lane {
    if (!route) return this.#inMiddleware;
    const lane = this.#lanes.get(route);
    return lane ?? (this.#lanes.set(route, new Lane()).get(route) as Lane);
  }
}
