import { canonical } from '../config/keys.js';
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

/** Decides each category's level from the configured levels and the overrides set at run time. */
export class LevelTree {
  #configured = new Map<string, Level>();
  readonly #overrides = new Map<string, Level>();

  /** Configured categories are settings keys, so they match whatever their case, `-` or `_`. */
  configure(levels: ReadonlyMap<string, Level>): void {
    // The strongest source comes first, and must win where two name the root differently.
    const weakestFirst = [...levels].reverse();
    this.#configured = new Map(weakestFirst.map(([name, level]) => [canonical(categoryOf(name)), level]));
  }

  /** Sets or, without a level, removes an override. Either way the overrides below the category go. */
  override(category: string, level: Level | undefined): void {
    for (const each of this.#overrides.keys()) {
      if ([...lineage(each)].includes(category)) this.#overrides.delete(each);
    }
    if (level) this.#overrides.set(category, level);
  }

  get overrides(): ReadonlyMap<string, Level> {
    return this.#overrides;
  }

  /** The level that the settings give to this very category. */
  ownConfigured(category: string): Level | undefined {
    return this.#configured.get(canonical(category));
  }

  /** The level that a category would have with no overrides. */
  configured(category: string): Level {
    return nearest(category, (each) => this.ownConfigured(each)) ?? 'INFO';
  }

  effective(category: string): Level {
    return nearest(category, (each) => this.#overrides.get(each)) ?? this.configured(category);
  }
}

function nearest(category: string, levelOf: (category: string) => Level | undefined): Level | undefined {
  for (const each of lineage(category)) {
    const level = levelOf(each);
    if (level) return level;
  }
  return undefined;
}
