import type { Clock } from '../clock.js';
import { canonical } from '../config/keys.js';
import { Overrides } from '../control/overrides.js';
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
  #configured = new Map<string, Level>();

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
  }

  /** The level that the settings, or else code, give to this very category. */
  ownConfigured(category: string): Level | undefined {
    return this.#configured.get(canonical(category)) ?? this.inCode.get(category);
  }

  /** The level that a category would have with no overrides. */
  configured(category: string): Level {
    return nearest(category, (each) => this.ownConfigured(each)) ?? 'INFO';
  }

  effective(category: string): Level {
    return nearest(category, (each) => this.overrides.get(each)?.value) ?? this.configured(category);
  }
}

function nearest(category: string, levelOf: (category: string) => Level | null | undefined): Level | undefined {
  for (const each of lineage(category)) {
    const level = levelOf(each);
    if (level) return level;
  }
  return undefined;
}
