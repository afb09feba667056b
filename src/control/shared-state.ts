import type { Change, Overrides } from '../support/overrides.js';

/** Everything that operators have set, by kind. It is what travels between processes. */
export type State = Readonly<Record<string, readonly Change<string>[]>>;

export type Shareable = Pick<Overrides<string>, 'changes' | 'merge' | 'onChange'>;

/** The overrides that a service's processes keep in step. A transport sends `state` and calls `merge`. */
export class SharedState {
  constructor(private readonly kinds: Readonly<Record<string, Shareable>>) {}

  get state(): State {
    return Object.fromEntries(Object.entries(this.kinds).map(([kind, { changes }]) => [kind, changes]));
  }

  /** Kinds that it does not know, from a newer release beside it, are passed over. */
  merge(state: State): void {
    for (const [kind, overrides] of Object.entries(this.kinds)) {
      for (const change of state[kind] ?? []) overrides.merge(change);
    }
  }

  onLocalChange(listener: () => void): void {
    for (const overrides of Object.values(this.kinds))
      overrides.onChange((_, cause) => cause === 'local' && listener());
  }
}
