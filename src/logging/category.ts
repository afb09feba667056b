import { LEVELS, type Level, RANK } from './levels.js';
import type { Gate } from './logger.js';
import type { Pipeline } from './pipeline.js';
import type { LineLevel, LogFields, LogTrace, Origin, Said } from './record.js';

/** A category as the adapter of another logging library sees it. That library's own levels decide what is written. */
export class Category {
  constructor(
    private readonly gate: Gate,
    private readonly pipeline: Pipeline,
  ) {}

  get name(): string {
    return this.gate.name;
  }

  /** The level in force here and now, which a debug token lowers for its request. */
  level(): Level {
    return LEVELS[this.pipeline.rankNow(this.gate)] as Level;
  }

  allows(level: LineLevel): boolean {
    return RANK[level] <= this.pipeline.rankNow(this.gate);
  }

  /** Whether the flight recorder wants a suppressed line of this level. */
  records(level: LineLevel): boolean {
    return this.pipeline.keeperOf(this.gate, RANK[level]) !== undefined;
  }

  trace(): LogTrace | undefined {
    return this.pipeline.context.trace();
  }

  /** What the current request adds to each of its lines. */
  contextFields(): LogFields | undefined {
    return this.pipeline.context.fields();
  }

  isInRequest(): boolean {
    return this.pipeline.context.scope() !== undefined;
  }

  /**
   * Writes a line, or gives a suppressed one to the flight recorder.
   *
   * @param read Not called if nobody would read the line.
   */
  relay(level: LineLevel, isSuppressed: boolean, origin: Origin, read: () => Said): void {
    this.pipeline.relay(this.gate, level, isSuppressed, origin, read);
  }
}
