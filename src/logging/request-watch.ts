import { Ring } from '../support/ring.js';
import { categoryOf, isAtOrAbove, ROOT } from './level-tree.js';
import { type Level, RANK } from './levels.js';
import type { Gate } from './logger.js';
import type { Line } from './record.js';

/** What a debug token allows: this level, for the loggers at or below this category. */
export interface Grant {
  readonly level: Level;
  readonly category: string;
}

export interface Recording {
  readonly level: Level;
  readonly size: number;
}

/** What one request wants beyond its loggers' levels: more lines written, or more kept in case it fails. */
export class RequestWatch {
  readonly rank: number;
  isOver = false;
  #kept: Ring<Line> | undefined;

  constructor(
    private readonly grant: Grant | undefined,
    private readonly recording: Recording | undefined,
  ) {
    this.rank = Math.max(RANK[grant?.level ?? 'OFF'], RANK[recording?.level ?? 'OFF']);
  }

  rankOf(gate: Gate): number {
    const { grant } = this;
    if (!grant || this.isOver || (gate.isDetached && grant.category === ROOT)) return gate.rank;
    return isAtOrAbove(grant.category, categoryOf(gate.name)) ? Math.max(gate.rank, RANK[grant.level]) : gate.rank;
  }

  /** A logger that is `OFF` was silenced on purpose, and stays so. */
  wouldKeep(gate: Gate, rank: number): boolean {
    return this.recording !== undefined && !this.isOver && gate.rank > RANK.OFF && rank <= RANK[this.recording.level];
  }

  keep(line: Line): void {
    this.#kept ??= new Ring(this.recording?.size ?? 1);
    this.#kept.add(line);
  }

  /** Returns the lines that were kept, oldest first. */
  end(): Line[] {
    const kept = this.#kept?.toArray() ?? [];
    this.#kept = undefined;
    this.isOver = true;
    return kept;
  }
}
