export interface LastGoodOptions<Input> {
  /** Inputs with the same key share a value, so it must hold all that the result depends on, such as the user. */
  readonly key: (input: Input) => string;
  /** Past this number, the value that was stored longest ago goes. Default: 1000. */
  readonly maxEntries?: number | undefined;
  /** An older value is not used. Default: no limit. */
  readonly maxAgeMs?: number | undefined;
}

/** The latest successful result for each key, to answer with when a call fails. */
export class LastGood<Input, Output> {
  readonly #entries = new Map<string, { value: Output; storedAt: number }>();
  readonly #key: (input: Input) => string;
  readonly #maxEntries: number;
  readonly #maxAgeMs: number;

  constructor({ key, maxEntries = 1000, maxAgeMs = Number.POSITIVE_INFINITY }: LastGoodOptions<Input>) {
    if (typeof key !== 'function' || !(Number.isInteger(maxEntries) && maxEntries > 0 && maxAgeMs > 0)) {
      throw new TypeError('lastGood needs a key function, and maxEntries and maxAgeMs must be above 0');
    }
    this.#key = key;
    this.#maxEntries = maxEntries;
    this.#maxAgeMs = maxAgeMs;
  }

  keyOf(input: Input): string {
    return this.#key(input);
  }

  store(key: string, value: Output, now: number): void {
    this.#entries.delete(key);
    this.#entries.set(key, { value, storedAt: now });
    if (this.#entries.size > this.#maxEntries) this.#entries.delete(this.#entries.keys().next().value as string);
  }

  find(key: string, now: number): { readonly value: Output } | undefined {
    const entry = this.#entries.get(key);
    return entry && now - entry.storedAt <= this.#maxAgeMs ? entry : undefined;
  }
}
