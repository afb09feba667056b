import { canonical } from '../config/keys.js';
import type { Clock } from '../support/clock.js';
import { Overrides } from '../support/overrides.js';
import type { Level } from './levels.js';

/** The root's name inside the tree. Users call it `Default` or `ROOT`. */
export const ROOT = '';

export function categoryOf(name: string): string {
  return /^(default|root)$/i.test(name) ? ROOT : name;
}

/** A category and then each of its ancestors, ending with the root. */
export function* lineage(category: string): Generator<string> {
  for (let end = category.length; end > 0; end = category.lastIndexOf('.', end - 1)) yield category.slice(0, end);
  yield ROOT;
}

export function isAtOrAbove(category: string, other: string): boolean {
  return category === ROOT || other === category || (other.startsWith(category) && other[category.length] === '.');
}

/** Decides each category's level from the overrides set at run time, the settings, and what code asked for. */
export class LevelTree {
  /** A change to a category replaces the earlier ones below it. */
  readonly overrides: Overrides<Level>;
  /** The members of each group, as categories. */
  groups: ReadonlyMap<string, readonly string[]> = new Map();
  readonly inCode = new Map<string, Level>();
  /** Levels from code that are not inherited. */
  readonly alone = new Map<string, Level>();
  /** A category that an override of the root does not reach. */
  detached: string | undefined;
  #configured = new Map<string, Level>();
  /** The length of the longest configured key. */
  #longest = 0;

  constructor(clock: Clock) {
    this.overrides = new Overrides(clock, isAtOrAbove);
  }

  /** Configured categories are settings keys, so they match whatever their case, `-` or `_`. */
  configure(levels: ReadonlyMap<string, Level>, groups: ReadonlyMap<string, readonly string[]>): void {
    this.groups = new Map([...groups].map(([name, members]) => [name, members.map(categoryOf)]));
    // The strongest source comes first, and must win where two name the root differently.
    const own = new Map([...levels].reverse().map(([name, level]) => [canonical(categoryOf(name)), level]));
    const throughGroups = [...this.groups].flatMap(([name, members]) => {
      const level = own.get(canonical(name));
      return level ? members.map((member) => [canonical(member), level] as const) : [];
    });
    this.#configured = new Map([...throughGroups, ...own]);
    this.#longest = Math.max(0, ...[...this.#configured.keys()].map((key) => key.length));
  }

  /** The level that the settings, or else code, give to this very category. */
  ownConfigured(category: string): Level | undefined {
    return this.#configured.get(canonical(category)) ?? this.alone.get(category) ?? this.inCode.get(category);
  }

  /** The level that a category would have with no overrides. */
  configured(category: string, alone = this.alone.get(category)): Level {
    let [level, key, name]: [Level, string, string] = [
      this.#configured.get(ROOT) ?? this.inCode.get(ROOT) ?? 'INFO',
      '',
      '',
    ];
    // From the top down, so that each part is put in its canonical form once, and none beyond the longest key.
    for (const [index, part] of category.split('.').entries()) {
      name = index === 0 ? part : `${name}.${part}`;
      if (key.length <= this.#longest) key = [key, canonical(part)].filter(Boolean).join('.');
      const own = key === ROOT ? undefined : this.#configured.get(key);
      level = own ?? (name === category ? alone : undefined) ?? (name ? this.inCode.get(name) : undefined) ?? level;
    }
    return level;
  }

  effective(category: string, alone?: Level): Level {
    for (const each of lineage(category)) {
      const level = each === ROOT && this.isDetached(category) ? undefined : this.overrides.get(each)?.value;
      if (level) return level;
    }
    return this.configured(category, alone);
  }

  isDetached(category: string): boolean {
    return this.detached !== undefined && isAtOrAbove(this.detached, category);
  }
}
