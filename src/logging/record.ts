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

export type LineLevel = LogRecord['level'];

/** What a call has to say. */
export interface Said {
  readonly message: string;
  readonly fields?: LogFields | undefined;
}

export type Crash = 'exception' | 'rejection';

/** Where a line comes from, if not from one of our own loggers. */
export interface Origin {
  /** Set when standard output is not ours to write it to. */
  readonly isShownElsewhere?: boolean;
  /** Set when its own logger writes to our file already. */
  readonly isInOurFile?: boolean;
  /** The outputs of its own logger, if that has any. */
  readonly outputs?: () => readonly object[];
  readonly crash?: Crash;
  /** Set for a crash or an unhandled error, which must show in whichever log `logfile` serves. */
  readonly isVital?: boolean;
}

/** A record with its texts: for standard output, and for the other outputs. One that none of them takes is missing. */
export interface Line {
  readonly record: LogRecord;
  readonly origin: Origin | undefined;
  readonly shown: string | undefined;
  readonly stored: string | undefined;
}
