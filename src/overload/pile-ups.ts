import { Ring } from '../support/ring.js';
import { Lane, type Passage } from './lane.js';
import { type Addressed, MAX_SPARED } from './path-pattern.js';

/** Fewer requests than this are no pile, however slow. */
const MIN_PILE = 10;
const LOOK_MS = 50;
/** Past this many, the oldest request is no longer watched. */
const MAX_WATCHED = 10_000;
/** A request whose caller has left is probably still in the dependency's queue, but nothing will say when it is out. */
const ABANDONED_MS = 5000;
/** Past this many places, the one that was first seen is forgotten. */
const MAX_PLACES = 200;

export interface Watched extends Passage {
  /** What has taken the request so far. Undefined while it is in middleware. */
  readonly route: object | undefined;
  /** Where that middleware is mounted, or else the path's first segment. */
  readonly place: string;
  /** Set while the caller is still sending. That time is not the service's. */
  readonly isReceiving: boolean;
  readonly hasCallerLeft: boolean;
}

/** Finds the routes whose handlers pile up on something slow, and holds each pile to what can be answered in time. */
export class PileUps {
  /** Oldest first. One that has been answered stays until it is at an end, which costs far less than a set would. */
  #watched: Watched[] = [];
  readonly #routes = new WeakMap<object, Lane>();
  /** For middleware, which may be a handler itself, as a proxy is, or may wait for a session store. */
  readonly #places = new Map<string, Lane>();
  /** The first request of each route, which shows that its path is no other route's. */
  readonly #firsts = new Ring<Addressed & { readonly lane: Lane }>(MAX_SPARED);
  readonly #held = new Set<Lane>();
  #nextLookAt = 0;

  /** Whether a request may pass. If so, it is watched until it is answered or overtaken. */
  admits(request: Watched, now: number): boolean {
    if (this.#watched.length >= MIN_PILE && now >= this.#nextLookAt) this.#look(now);
    if (this.#held.size > 0) {
      for (const lane of this.#held) {
        if (!lane.isHeld(now)) this.#held.delete(lane);
        else if (!lane.admits(request, now)) return false;
      }
    }
    if (this.#watched.push(request) > MAX_WATCHED) this.#watched.shift();
    return true;
  }

  answered(request: Watched, status: number, now: number): void {
    const watched = this.#watched;
    request.isAnswered = true;
    if (watched.at(-1) === request) watched.pop();
    else while (watched[0]?.isAnswered) watched.shift();
    const { waitedIn } = request;
    const own = request.route || status < 400 ? this.#laneOf(request) : undefined;
    own?.answered(request, status, now);
    if (!waitedIn || waitedIn === own) return;
    if (waitedIn.isRoute) waitedIn.spare(request);
    else waitedIn.answered(request, status, now);
  }

  #look(now: number): void {
    this.#nextLookAt = now + LOOK_MS;
    const piles = new Map<Lane, Watched[]>();
    const [waiting, receiving]: [Watched[], Watched[]] = [[], []];
    for (const request of this.#watched) {
      if (request.isAnswered) continue;
      if (request.hasCallerLeft && (request.isReceiving || now - request.startedAt > ABANDONED_MS)) continue;
      if (request.isReceiving) {
        request.startedAt = now;
        receiving.push(request);
        continue;
      }
      const lane = this.#laneOf(request);
      request.waitedIn ??= lane;
      if (request.startedAt <= lane.answeredUpTo) lane.overtaken++;
      else {
        waiting.push(request);
        if (!piles.get(lane)?.push(request)) piles.set(lane, [request]);
      }
    }
    this.#watched = [...waiting, ...receiving];
    for (const [lane, pile] of piles) {
      if (pile.length < MIN_PILE || !lane.judge(pile, now)) continue;
      this.#held.add(lane);
      if (lane.isRoute) for (const first of this.#firsts.toArray()) if (first.lane !== lane) lane.spare(first);
    }
  }

  #laneOf(request: Watched): Lane {
    const { route } = request;
    const known = route ? this.#routes.get(route) : this.#places.get(request.place);
    if (known) return known;
    const lane = new Lane(route !== undefined);
    if (route) {
      this.#routes.set(route, lane);
      this.#firsts.add({ lane, method: request.method, path: request.path });
    } else this.#places.set(request.place, lane);
    if (this.#places.size > MAX_PLACES) this.#places.delete(this.#places.keys().next().value as string);
    return lane;
  }
}
