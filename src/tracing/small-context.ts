import type { Context } from '@opentelemetry/api';

/** A context of a few entries in one array. The API's own copies a `Map` at each step, which every request would pay for. */
export class SmallContext implements Context {
  /** @param entries Keys and values in turn. */
  constructor(private readonly entries: readonly unknown[] = []) {}

  getValue(key: symbol): unknown {
    return this.entries[this.#indexOf(key) + 1];
  }

  setValue(key: symbol, value: unknown): Context {
    const [at, entries] = [this.#indexOf(key), this.entries.slice()];
    entries[at] = key;
    entries[at + 1] = value;
    return new SmallContext(entries);
  }

  deleteValue(key: symbol): Context {
    return this.setValue(key, undefined);
  }

  /** Past the end for a key that is not there. */
  #indexOf(key: symbol): number {
    let at = 0;
    while (at < this.entries.length && this.entries[at] !== key) at += 2;
    return at;
  }
}
