import type { Clock } from '../clock.js';
import { categoryOf, isAtOrAbove, LevelTree, lineage, ROOT } from './level-tree.js';
import { type Level, level as levelType, RANK } from './levels.js';
import { createLogger, type Gate, type Logger, type Sink } from './logger.js';

/** Loggers past this number share their nearest ancestor's level and are not listed, so memory stays bounded. */
const MAX_LOGGERS = 10_000;

export interface LoggerOptions {
  /** The category's level where no setting names it. */
  readonly level?: Level | undefined;
}

/** Every logger of one service, kept at the level that the tree gives it. */
export class Loggers {
  readonly levels: LevelTree;
  readonly #known = new Map<string, { gate: Gate; logger: Logger }>();

  constructor(
    private readonly sink: Sink,
    clock: Clock,
  ) {
    this.levels = new LevelTree(clock);
    this.levels.overrides.onChange(({ name }) => this.#refresh(name));
    this.get('Default');
  }

  get(name: string, { level }: LoggerOptions = {}): Logger {
    if (typeof name !== 'string' || name === '') throw new TypeError('A logger needs a name, such as "shop.orders"');
    const category = categoryOf(name);
    if (!this.#known.has(category)) {
      if (this.#known.size >= MAX_LOGGERS) return this.#unlisted(category);
      const gate = { name, rank: RANK[this.levels.effective(category)] };
      this.#known.set(category, { gate, logger: createLogger(gate, this.sink) });
    }
    if (level !== undefined && level !== this.levels.inCode.get(category)) {
      const parsed = levelType.parse(String(level));
      if (!parsed) throw new TypeError(`The logger ${name} has the level ${level}; expected ${levelType.expected}`);
      this.levels.inCode.set(category, parsed);
      this.#refresh(category);
    }
    return this.#known.get(category)?.logger as Logger;
  }

  configure(...settings: Parameters<LevelTree['configure']>): void {
    this.levels.configure(...settings);
    this.#refresh(ROOT);
  }

  /** Every logger, overridden name and ancestor of one, sorted, with the root first. */
  categories(): string[] {
    const named = [...this.#known.keys(), ...this.levels.overrides.active.map(({ name }) => name)];
    return [...new Set(named.flatMap((category) => [...lineage(category)]))].sort();
  }

  #refresh(top: string): void {
    for (const [category, { gate }] of this.#known) {
      if (isAtOrAbove(top, category)) gate.rank = RANK[this.levels.effective(category)];
    }
  }

  #unlisted(category: string): Logger {
    const ancestor = [...lineage(category)].find((each) => this.#known.has(each)) ?? ROOT;
    return createLogger(
      Object.create(this.#known.get(ancestor)?.gate ?? null, { name: { value: category } }),
      this.sink,
    );
  }
}
