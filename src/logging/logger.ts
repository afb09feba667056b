import { RANK } from './levels.js';
import type { LogFields, LogRecord } from './record.js';

type LogMethod = (message: string, fields?: LogFields | Error) => void;

/**
 * Writes lines under one category, whose level can change at run time.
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
}

/** A category's level as a number, worked out when it changes so that a disabled call is one comparison. */
export interface Gate {
  readonly name: string;
  rank: number;
}

export type Emit = (logger: string, level: LogRecord['level'], message: string, fields?: LogFields | Error) => void;

/** The methods are closures, so `promise.catch(log.error)` works. */
export function createLogger(gate: Gate, emit: Emit): Logger {
  const method = (level: LogRecord['level']): LogMethod => {
    const rank = RANK[level];
    return (message, fields) => {
      if (rank <= gate.rank) emit(gate.name, level, message, fields);
    };
  };
  return {
    trace: method('TRACE'),
    debug: method('DEBUG'),
    info: method('INFO'),
    warn: method('WARN'),
    error: method('ERROR'),
    fatal: method('FATAL'),
  };
}
