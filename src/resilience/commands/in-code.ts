import type { Section, Values } from '../../config/declaration.js';
import type { Settings } from '../../config/settings.js';

/** The values that code gave for each name of a section. Several definitions may add to a name, but not disagree. */
export class InCode<S extends Section> {
  readonly #byName = new Map<string, Partial<Values<S>>>();

  constructor(
    private readonly settings: Settings,
    private readonly section: S,
    private readonly kind: string,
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

  read(name: string): Values<S> {
    return this.settings.read(this.section, name, this.#byName.get(name));
  }
}
