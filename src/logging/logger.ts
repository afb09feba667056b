import { merged } from './fields.js';
import { LEVELS, type Level, RANK } from './levels.js';
import type { LineLevel, LogFields } from './record.js';

type LogMethod = (message: string, fields?: LogFields | Error) => void;

/**
 * Writes lines under one category, whose level can change at run time. No method ever throws.
 *
 * @example
 * const log = management.logger('shop.orders');
 * log.info('order placed', { id: 42 });
 */
export interface Logger {
  readonly trace: LogMethod;
  readonly debug: LogMethod;
  readonly info: LogMethod;
  readonly warn: LogMethod;
  readonly error: LogMethod;
  readonly fatal: LogMethod;
  /** The level in force here and now, which a debug token lowers for its request. */
  level(): Level;
  /** A logger of the same category that adds these fields to each line. */
  child(fields: LogFields): Logger;
}

/** A category's level as a number, worked out when it changes so that a disabled call is two comparisons. */
export interface Gate {
  readonly name: string;
  rank: number;
  /** Set where the root's level, and a debug token for every logger, do not reach. */
  readonly isDetached?: boolean;
}

/** Where a logger's calls go. */
export interface Sink {
  /** The highest rank that any request under way wants to see, whatever its loggers' levels. */
  readonly requestRank: number;
  rankNow(gate: Gate): number;
  emit(
    gate: Gate,
    level: LineLevel,
    bound: LogFields | undefined,
    first: unknown,
    second: unknown,
    more: unknown[],
  ): void;
}

/** The methods are closures, so `promise.catch(log.error)` works. */
export function createLogger(gate: Gate, sink: Sink, bound?: LogFields): Logger {
  const method = (level: LineLevel): LogMethod => {
    const rank = RANK[level];
    return (message, fields, ...more: unknown[]) => {
      if (rank <= gate.rank || rank <= sink.requestRank) sink.emit(gate, level, bound, message, fields, more);
    };
  };
  return {
    trace: method('TRACE'),
    debug: method('DEBUG'),
    info: method('INFO'),
    warn: method('WARN'),
    error: method('ERROR'),
    fatal: method('FATAL'),
    level: () => LEVELS[sink.rankNow(gate)] as Level,
    child: (fields) => createLogger(gate, sink, merged(bound, fields)),
  };
}
