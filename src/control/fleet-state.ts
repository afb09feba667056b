import type { Settings } from '../config/settings.js';
import type { Clock } from '../support/clock.js';
import { Overrides } from '../support/overrides.js';
import { type Shareable, SharedState, type State } from './shared-state.js';

export type Kind = 'levels' | 'circuits' | 'refresh';

export type OwnOverrides = Pick<Overrides<string>, 'changes' | 'set'> & { feeder(): Shareable };

/** Names changes without repeating them. */
export interface Subject {
  readonly kind: Kind;
  readonly changes: readonly { readonly name: string; readonly at: number; readonly origin: string }[];
}

/**
 * The changes that are meant for every instance. They are kept apart from this instance's own and flow into them, so
 * that a local change neither spreads, nor makes us forget what a newcomer must be told.
 */
export class FleetState {
  readonly #own: Readonly<Record<Kind, OwnOverrides>>;
  readonly #shared: SharedState;
  #reloadProblem: ReturnType<Settings['refresh']>;

  constructor(own: Readonly<Record<'levels' | 'circuits', OwnOverrides>>, settings: Settings, clock: Clock) {
    const refresh = new Overrides<string>(clock);
    refresh.onChange((_, cause) => {
      if (cause === 'remote') this.#reloadProblem = settings.refresh();
    });
    this.#own = { ...own, refresh };
    const kinds = Object.entries(this.#own).map(([kind, overrides]) => [kind, overrides.feeder()]);
    this.#shared = new SharedState(Object.fromEntries(kinds));
  }

  get state(): State {
    return this.#shared.state;
  }

  merge(state: State): void {
    this.#shared.merge(state);
  }

  /** Makes what has just been done here to these names the fleet's. */
  adopt(kind: Kind, names: readonly string[], by: string): Subject {
    if (kind === 'refresh') this.#own.refresh.set(names, 'asked', { by });
    const changes = this.#own[kind].changes.filter(({ name }) => names.includes(name));
    this.#shared.merge({ [kind]: changes });
    return { kind, changes: changes.map(({ name, at, origin }) => ({ name, at, origin })) };
  }

  /** Why those changes are not in force here, if they are not. */
  problemWith({ kind, changes }: Subject): Promise<string | undefined> | string | undefined {
    if (kind === 'refresh') {
      const [outcome, worded] = [
        this.#reloadProblem,
        (problem?: string) => problem && `its last good settings stay: ${problem}`,
      ];
      return outcome instanceof Promise ? outcome.then(worded) : worded(outcome);
    }
    const standing = this.#own[kind].changes;
    const stands = changes.every(({ name, at, origin }) =>
      standing.some((each) => each.name === name && each.at === at && each.origin === origin),
    );
    return stands ? undefined : 'a later change stands there';
  }
}
