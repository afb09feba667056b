import { type Context, createContextKey } from '@opentelemetry/api';

const BAGGAGE = createContextKey('OpenTelemetry Baggage Key');

/** A request or a job. */
interface Owner {
  readonly isOver: boolean;
}

/** A context of a few entries in one array. The API's own copies a `Map` at each step, which every request would pay for. */
export class SmallContext implements Context {
  /**
   * @param entries Keys and values in turn.
   * @param base Another implementation's context, which is asked for all other keys.
   * @param owner Whose baggage this is. It is gone when that is over, wherever the context has been left lying.
   */
  constructor(
    private readonly entries: readonly unknown[] = [],
    private readonly base?: Context,
    private readonly owner?: Owner,
  ) {}

  /** The context with this owner under a key, and with the baggage that it has now as that owner's. */
  static ownedBy(parent: Context, key: symbol, owner: Owner): Context {
    if (!(parent instanceof SmallContext)) return new SmallContext([key, owner], parent, owner);
    const { entries, base } = parent.owner?.isOver ? parent.#with(BAGGAGE, undefined) : parent;
    return new SmallContext(entries, base).#with(key, owner, owner);
  }

  getValue(key: symbol): unknown {
    if (key === BAGGAGE && this.owner?.isOver) return undefined;
    const at = this.#indexOf(key);
    return at < this.entries.length ? this.entries[at + 1] : this.base?.getValue(key);
  }

  setValue(key: symbol, value: unknown): Context {
    // Baggage that is set after the end is not the request's.
    return this.#with(key, value, key === BAGGAGE && this.owner?.isOver ? undefined : this.owner);
  }

  deleteValue(key: symbol): Context {
    return this.setValue(key, undefined);
  }

  #with(key: symbol, value: unknown, owner?: Owner): SmallContext {
    const at = this.#indexOf(key);
    const entries = this.entries.slice();
    entries[at] = key;
    entries[at + 1] = value;
    return new SmallContext(entries, this.base, owner);
  }

  /** Past the end for a key that is not there. */
  #indexOf(key: symbol): number {
    let at = 0;
    while (at < this.entries.length && this.entries[at] !== key) at += 2;
    return at;
  }
}
