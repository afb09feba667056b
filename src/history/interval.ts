import { methodLabel } from '../metrics/http.js';
import { BINS, binOf } from './latencies.js';

/** Past this many routes and methods, the rest count as one. */
export const MAX_ROUTES = 200;
export const OTHER_ROUTES = 'OTHER';
/** For each route, this many of the latest failures are kept. */
export const KEPT_FAILURES = 3;
const MAX_NAME_LENGTH = 120;

export interface Failure {
  readonly date: number;
  readonly status: number;
  readonly traceId: string | undefined;
}

export interface Mark {
  readonly date: number;
  readonly kind: 'level' | 'circuit' | 'reload' | 'shedding';
  readonly text: string;
}

/** One route's requests in an interval. */
export interface Tally {
  /** A method and a template, which is never a caller's text. */
  readonly route: string;
  errors: number;
  readonly failures: Failure[];
  readonly bins: number[];
}

/** What one process has seen in a few seconds. It is plain data, so that other workers can add it to their own. */
export interface Interval {
  readonly tallies: readonly Tally[];
  readonly marks: readonly Mark[];
  readonly heapBytes: number;
  readonly loopDelayMs: number;
  readonly utilisation: number;
}

/** Counts requests until it is emptied. */
export class Tallies {
  /** By route and method. */
  #byRoute = new Map<string | undefined, Map<string, Tally>>();
  #all: Tally[] = [];

  /** @param failure Asked for a request that has ended in a server error, in that request's context. */
  constructor(private readonly failure: (status: number) => Failure) {}

  record(method: string, route: string | undefined, status: number, durationMs: number): void {
    const tally = this.#byRoute.get(route)?.get(method) ?? this.#tallyFor(methodLabel(method), route);
    (tally.bins[binOf(durationMs)] as number)++;
    if (status < 500) return;
    tally.errors++;
    if (tally.failures.length < KEPT_FAILURES) tally.failures.push(this.failure(status));
  }

  take(): Tally[] {
    const all = this.#all;
    [this.#byRoute, this.#all] = [new Map(), []];
    return all;
  }

  #tallyFor(method: string, route: string | undefined): Tally {
    const known = this.#byRoute.get(route)?.get(method) ?? this.#all[MAX_ROUTES];
    if (known) return known;
    const name = this.#all.length < MAX_ROUTES ? `${method} ${route ?? '(no route)'}` : OTHER_ROUTES;
    const tally = { route: name.slice(0, MAX_NAME_LENGTH), errors: 0, failures: [], bins: Array(BINS).fill(0) };
    this.#all.push(tally);
    this.#byRoute.set(route, (this.#byRoute.get(route) ?? new Map()).set(method, tally));
    return tally;
  }
}
