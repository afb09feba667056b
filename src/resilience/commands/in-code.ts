import type { Section, Values } from '../../config/declaration.js';
import type { Settings } from '../../config/settings.js';
import { Instances } from '../resilience4j/instances.js';
import type { Translation } from '../resilience4j/translation.js';

/** The values that code gave for each name of a section. Several definitions may add to a name, but not disagree. */
export class InCode<S extends Section> {
  readonly #byName = new Map<string, Partial<Values<S>>>();

  constructor(
    private readonly settings: Settings,
    private readonly section: S,
    private readonly kind: string,
    private readonly translate?: Translation<S>,
  ) {}

  add(name: string, values: Partial<Values<S>>): void {
    const known: Partial<Values<S>> = this.#byName.get(name) ?? {};
    for (const [property, value] of Object.entries(values)) {
      if (known[property] !== undefined && known[property] !== value) {
        throw new Error(
          `The ${this.kind} ${name} already has ${property} ${known[property]}, so it cannot be ${value}`,
        );
      }
    }
    this.#byName.set(name, { ...known, ...values });
  }

  /** What code or the settings say of a name, without the built-in defaults. */
  given(name: string): Partial<Values<S>> {
    return this.settings.current.given(this.section, name, this.#byName.get(name));
  }

  /** Resilience4j's keys come after those, and before the built-in defaults. */
  read(name: string): Values<S> {
    const values = this.settings.read(this.section, name, this.#byName.get(name));
    const translated = this.translate?.(Instances.of(this.settings.current), name, () => this.given(name));
    if (!translated) return values;
    const set = Object.entries(translated).filter(([, value]) => value !== undefined);
    return { ...values, ...Object.fromEntries(set), ...this.given(name) };
  }
}
