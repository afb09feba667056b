import { categoryOf, LevelTree, lineage, ROOT } from './level-tree.js';
import { type Level, RANK } from './levels.js';
import { createLogger, type Emit, type Gate, type Logger } from './logger.js';

/** Loggers past this number share their nearest ancestor's level and are not listed, so memory stays bounded. */
const MAX_LOGGERS = 10_000;

/** Every logger of one service, kept at the level that the tree gives it. */
export class Loggers {
  readonly levels = new LevelTree();
  readonly #known = new Map<string, { gate: Gate; logger: Logger }>();

  constructor(private readonly emit: Emit) {
    this.get('Default');
  }

  get(name: string): Logger {
    if (typeof name !== 'string' || name === '') throw new TypeError('A logger needs a name, such as "shop.orders"');
    const category = categoryOf(name);
    const known = this.#known.get(category);
    if (known) return known.logger;
    if (this.#known.size >= MAX_LOGGERS) return this.#unlisted(category);

    const gate = { name, rank: RANK[this.levels.effective(category)] };
    const logger = createLogger(gate, this.emit);
    this.#known.set(category, { gate, logger });
    return logger;
  }

  configure(levels: ReadonlyMap<string, Level>): void {
    this.levels.configure(levels);
    this.#refresh();
  }

  override(category: string, level: Level | undefined): void {
    this.levels.override(category, level);
    this.#refresh();
  }

  /** Every logger, overridden name and ancestor of one, sorted, with the root first. */
  categories(): string[] {
    const named = [...this.#known.keys(), ...this.levels.overrides.keys()];
    return [...new Set(named.flatMap((category) => [...lineage(category)]))].sort();
  }

  #refresh(): void {
    for (const [category, { gate }] of this.#known) gate.rank = RANK[this.levels.effective(category)];
  }

  #unlisted(category: string): Logger {
    const ancestor = [...lineage(category)].find((each) => this.#known.has(each)) ?? ROOT;
    return createLogger(
      Object.create(this.#known.get(ancestor)?.gate ?? null, { name: { value: category } }),
      this.emit,
    );
  }
}
