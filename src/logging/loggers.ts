import type { Clock } from '../support/clock.js';
import { Category } from './category.js';
import { categoryOf, isAtOrAbove, LevelTree, lineage, ROOT } from './level-tree.js';
import { type Level, level as levelType, RANK } from './levels.js';
import { createLogger, type Gate, type Logger } from './logger.js';
import type { Pipeline } from './pipeline.js';

/** Loggers past this number follow their level but are not listed, so memory stays bounded. */
const MAX_LOGGERS = 10_000;
/** A name with more parts than this is listed with only this many of its ancestors. */
const MAX_LISTED_DEPTH = 16;

export interface LoggerOptions {
  /** The category's level where no setting names it. */
  readonly level?: Level | undefined;
}

/** Every logger of one service, kept at the level that the tree gives it. */
export class Loggers {
  readonly levels: LevelTree;
  readonly #known = new Map<string, { gate: Gate; logger: Logger }>();
  /** Counts the changes to any level. */
  #version = 0;

  constructor(
    private readonly pipeline: Pipeline,
    clock: Clock,
  ) {
    this.levels = new LevelTree(clock);
    this.levels.overrides.onChange(({ name }) => this.#refresh(name));
    this.get('Default');
  }

  has(name: string): boolean {
    return this.#known.has(categoryOf(name));
  }

  get(name: string, { level }: LoggerOptions = {}): Logger {
    const gate = this.#gate(name, level);
    return this.#known.get(categoryOf(name))?.logger ?? createLogger(gate, this.pipeline);
  }

  /** @param level Its level where no setting names it. */
  category(name: string, level?: Level): Category {
    return new Category(this.#gate(name, level), this.pipeline);
  }

  /**
   * A category that follows its level, and of which nothing is kept.
   *
   * @param alone Its level where no setting names it.
   */
  unlisted(name: string, shownAs: string, alone?: Level): Category {
    return new Category(this.#passingGate(name, shownAs, alone), this.pipeline);
  }

  /** Gives a category a level where no setting names it, which those below it do not inherit. */
  setAlone(category: string, level: Level | undefined): void {
    const known = this.#known.get(category);
    if (!known) return;
    if (level) this.levels.alone.set(category, level);
    else this.levels.alone.delete(category);
    known.gate.rank = RANK[this.levels.effective(category)];
  }

  /** Turns a category off, with all below it, and puts them out of the root's reach. */
  detach(category: string): void {
    this.levels.detached = category;
    this.get(category, { level: 'OFF' });
  }

  configure(...settings: Parameters<LevelTree['configure']>): void {
    this.levels.configure(...settings);
    this.#refresh(ROOT);
  }

  /** Every logger, overridden name and ancestor of one, sorted, with the root first. */
  categories(): string[] {
    const named = [...this.#known.keys(), ...this.levels.overrides.active.map(({ name }) => name)];
    return [...new Set(named.flatMap((name) => [name, ...[...lineage(name)].slice(-MAX_LISTED_DEPTH - 1)]))].sort();
  }

  #gate(name: string, level: Level | undefined): Gate {
    if (typeof name !== 'string' || name === '') throw new TypeError('A logger needs a name, such as "shop.orders"');
    const category = categoryOf(name);
    if (!this.#known.has(category)) {
      if (this.#known.size >= MAX_LOGGERS) return this.#passingGate(category, category);
      const gate = { name, rank: RANK[this.levels.effective(category)], isDetached: this.levels.isDetached(category) };
      this.#known.set(category, { gate, logger: createLogger(gate, this.pipeline) });
    }
    if (level !== undefined && level !== this.levels.inCode.get(category)) {
      const parsed = levelType.parse(String(level));
      if (!parsed) throw new TypeError(`The logger ${name} has the level ${level}; expected ${levelType.expected}`);
      this.levels.inCode.set(category, parsed);
      this.#refresh(category);
    }
    return this.#known.get(category)?.gate as Gate;
  }

  /** Nothing tells it of a change, so it looks for one. */
  #passingGate(category: string, name: string, alone?: Level): Gate {
    let [rank, version] = [0, -1];
    const current = (): number => {
      if (version !== this.#version) [rank, version] = [RANK[this.levels.effective(category, alone)], this.#version];
      return rank;
    };
    return {
      name,
      get rank() {
        return current();
      },
      isDetached: this.levels.isDetached(category),
    };
  }

  #refresh(top: string): void {
    this.#version++;
    for (const [category, { gate }] of this.#known) {
      if (isAtOrAbove(top, category)) gate.rank = RANK[this.levels.effective(category)];
    }
  }
}
