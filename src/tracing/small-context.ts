import { type Context, createContextKey, type Span } from '@opentelemetry/api';

const BAGGAGE = createContextKey('OpenTelemetry Baggage Key');
const SPAN = createContextKey('OpenTelemetry Context Key SPAN');

/** `trace.getSpan()` for hot paths: the API's exports are getters, several deep. */
export function spanIn(context: Context): Span | undefined {
  return context.getValue(SPAN) as Span | undefined;
}

/** `trace.setSpan()`, likewise. */
export function withSpan(context: Context, span: Span): Context {
  return context.setValue(SPAN, span);
}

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
   * @param span Kept apart from the entries, because it is what changes at each step. Null hides the base's.
   */
  constructor(
    private readonly entries: readonly unknown[] = [],
    private readonly base?: Context,
    private readonly owner?: Owner,
    private readonly span?: Span | null,
  ) {}

  /** The context with this owner under a key, and with the baggage that it has now as that owner's. */
  static ownedBy(parent: Context, key: symbol, owner: Owner): Context {
    if (!(parent instanceof SmallContext)) return new SmallContext([key, owner], parent, owner);
    return (parent.owner?.isOver ? parent.#with(BAGGAGE, undefined) : parent).#with(key, owner, owner);
  }

  getValue(key: symbol): unknown {
    if (key === SPAN && this.span !== undefined) return this.span ?? undefined;
    if (key === BAGGAGE && this.owner?.isOver) return undefined;
    const at = this.#indexOf(key);
    return at < this.entries.length ? this.entries[at + 1] : this.base?.getValue(key);
  }

  setValue(key: symbol, value: unknown): Context {
    if (key === SPAN) return new SmallContext(this.entries, this.base, this.owner, (value as Span | undefined) ?? null);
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
    return new SmallContext(entries, this.base, owner, this.span);
  }

  /** Past the end for a key that is not there. */
  #indexOf(key: symbol): number {
    let at = 0;
    while (at < this.entries.length && this.entries[at] !== key) at += 2;
    return at;
  }
}
