import { randomBytes } from 'node:crypto';
import type { Clock, Timer } from './clock.js';

/** One operator's decision about one name. It is plain data, so that it can be sent to other processes. */
export interface Change<Value> {
  readonly name: string;
  /** Null takes an override away. */
  readonly value: Value | null;
  /** Epoch milliseconds, as is `expiresAt`. Of two changes the later stands, wherever and whenever each arrives. */
  readonly at: number;
  readonly expiresAt?: number | undefined;
  /** Breaks a tie between processes. */
  readonly origin: string;
  readonly by: string;
}

export type Cause = 'local' | 'remote' | 'expired';
type Listener<Value> = (change: Change<Value>, cause: Cause) => void;

export const MAX_OVERRIDES = 1000;

/** What operators have set at run time, for one kind of thing. Copies that see the same changes end up the same. */
export class Overrides<Value extends string> {
  /** The last change to each name, oldest first. Removals stay, so that an older change cannot bring a value back. */
  readonly #changes = new Map<string, Change<Value>>();
  readonly #timers = new Map<string, Timer>();
  readonly #listeners: Listener<Value>[] = [];
  readonly #origin = randomBytes(8).toString('hex');
  #latest = 0;

  /** @param covers Whether a change to the first name replaces an earlier one to the second. */
  constructor(
    private readonly clock: Clock,
    private readonly covers: (name: string, other: string) => boolean = (name, other) => name === other,
  ) {}

  get changes(): Change<Value>[] {
    return [...this.#changes.values()];
  }

  /** The overrides in force. */
  get active(): Change<Value>[] {
    return this.changes.filter(({ value }) => value !== null);
  }

  get(name: string): Change<Value> | undefined {
    const change = this.#changes.get(name);
    return change?.value === null ? undefined : change;
  }

  onChange(listener: Listener<Value>): void {
    this.#listeners.push(listener);
  }

  /** Sets each name in turn. Returns false, and changes nothing, if there would be too many overrides. */
  set(
    names: readonly string[],
    value: Value | null,
    { by, ttlMs }: { by: string; ttlMs?: number | undefined },
  ): boolean {
    const others = this.active.filter((each) => !names.some((name) => this.covers(name, each.name)));
    if (value !== null && others.length + names.length > MAX_OVERRIDES) return false;
    const date = this.clock.date();
    for (const name of names) {
      // Never behind a change already seen, even if the clock that made that one runs ahead of ours.
      const at = Math.max(date, this.#latest + 1);
      this.#apply({ name, value, at, expiresAt: ttlMs && date + ttlMs, origin: this.#origin, by }, 'local');
    }
    return true;
  }

  /** An empty set with the same rules, whose changes flow into this one. */
  feeder(): Overrides<Value> {
    const feeder = new Overrides<Value>(this.clock, this.covers);
    feeder.onChange((change) => this.merge(change));
    return feeder;
  }

  /** Takes in another process's change, unless something newer already stands. */
  merge(change: Change<Value>): void {
    const same = this.#changes.get(change.name);
    if (same && !isNewer(change, same)) return;
    const isStale = this.changes.some((each) => this.covers(each.name, change.name) && !isNewer(change, each));
    if (!isStale) this.#apply(change, 'remote');
  }

  #apply(given: Change<Value>, cause: Cause): void {
    const leftMs = (given.expiresAt ?? Number.POSITIVE_INFINITY) - this.clock.date();
    const change = leftMs > 0 && cause !== 'expired' ? given : { ...given, value: null };
    for (const each of this.changes) {
      if (this.covers(change.name, each.name) && !isNewer(each, change)) this.#forget(each.name);
    }
    this.#changes.set(change.name, change);
    this.#latest = Math.max(this.#latest, change.at);
    if (change.value !== null && change.expiresAt) {
      this.#timers.set(
        change.name,
        this.clock.after(leftMs, () => this.#apply(change, 'expired')),
      );
    }
    const removals = this.changes.filter(({ value }) => value === null);
    for (const { name } of removals.slice(0, -MAX_OVERRIDES)) this.#forget(name);
    for (const listener of this.#listeners) listener(change, cause);
  }

  #forget(name: string): void {
    this.#changes.delete(name);
    this.#timers.get(name)?.cancel();
    this.#timers.delete(name);
  }
}

function isNewer(change: Change<unknown>, other: Change<unknown>): boolean {
  return change.at > other.at || (change.at === other.at && change.origin > other.origin);
}
