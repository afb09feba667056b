import type { Level } from './levels.js';

export type LogFields = Readonly<Record<string, unknown>>;

/** The span that a line was logged in. */
export interface LogTrace {
  readonly app: string;
  readonly traceId: string;
  readonly spanId: string;
  /** 16 zeros for a span with no parent. */
  readonly parentSpanId: string;
  readonly sampled: boolean;
}

/** One log line before it is formatted. */
export interface LogRecord {
  /** Milliseconds since the epoch. */
  readonly time: number;
  readonly level: Exclude<Level, 'OFF'>;
  readonly logger: string;
  message: string;
  fields: LogFields | undefined;
  trace: LogTrace | undefined;
}

/**
 * Changes each record before it is written. It runs in the context of the call that logged.
 *
 * @example
 * management.logProcessor((record) => {
 *   record.fields = { ...record.fields, region: 'eu-1' };
 * });
 */
export type LogProcessor = (record: LogRecord) => void;

/** Somewhere that lines go. It never throws. */
export interface LogOutput {
  write(line: string, record: LogRecord): void;
  close(): void | Promise<void>;
}
