import type { Clock } from '../clock.js';
import { callSafely, messageOf } from '../errors.js';
import { FORMATS, type Format } from './formats.js';
import { LEVELS, RANK } from './levels.js';
import { type Gate, merged, type Sink } from './logger.js';
import type { LogFields, LogOutput, LogProcessor, LogRecord } from './record.js';
import type { RequestWatch } from './request-watch.js';
import { isError } from './serialize.js';

/** The way from a logger's call to the outputs: record, processors, format. */
export class Pipeline implements Sink {
  requestRank: number = RANK.OFF;
  outputs: readonly LogOutput[] = [];
  format: Format = FORMATS.text;
  readonly processors: { run: LogProcessor; onError: (error: unknown) => void }[] = [];
  readonly linesByRank = LEVELS.map(() => 0);
  /** The number of watched requests under way, by rank. */
  readonly #watched = LEVELS.map(() => 0);
  #isProcessing = false;

  constructor(
    private readonly clock: Clock,
    private readonly currentWatch: () => RequestWatch | undefined,
  ) {}

  /** While no request is watched, a disabled call never looks for one. */
  countWatch({ rank }: RequestWatch, change: 1 | -1): void {
    (this.#watched[rank] as number) += change;
    this.requestRank = Math.max(RANK.OFF, this.#watched.findLastIndex(Boolean));
  }

  rankNow(gate: Gate): number {
    return this.requestRank > gate.rank ? (this.currentWatch()?.rankOf(gate) ?? gate.rank) : gate.rank;
  }

  emit(gate: Gate, level: LogRecord['level'], message: unknown, fields: unknown, bound: LogFields | undefined): void {
    const rank = RANK[level];
    const isWritten = rank <= gate.rank || rank <= this.rankNow(gate);
    const keeper = isWritten ? undefined : this.currentWatch();
    if (!isWritten && !keeper?.wouldKeep(gate, rank)) return;

    const record = this.#record(gate.name, level, message, fields, bound);
    this.#process(record);
    const line = this.format(record);
    if (keeper) keeper.keep(line, record);
    else this.write(line, record);
  }

  write(line: string, record: LogRecord): void {
    (this.linesByRank[RANK[record.level]] as number)++;
    for (const output of this.outputs) output.write(line, record);
  }

  #record(logger: string, level: LogRecord['level'], message: unknown, given: unknown, bound?: LogFields): LogRecord {
    const record: LogRecord = { time: this.clock.date(), level, logger, message: '', fields: bound, trace: undefined };
    try {
      let fields = given === undefined ? undefined : asFields(given);
      // Untyped callers pass errors and objects where the message goes.
      if (typeof message === 'string') record.message = message;
      else if (typeof message !== 'object' || message === null) record.message = messageOf(message);
      else {
        record.message = isError(message) ? messageOf(message) : '';
        fields = merged(asFields(message), fields);
      }
      if (fields) record.fields = bound ? merged(bound, fields) : fields;
    } catch (error) {
      record.fields = { '…': `[Unreadable: ${messageOf(error)}]` };
    }
    return record;
  }

  #process(record: LogRecord): void {
    // A processor that logs would otherwise call itself without end.
    if (this.#isProcessing) return;
    this.#isProcessing = true;
    // The first processor is our own. A user's may edit the fields, which belong to the caller or to a child logger.
    if (this.processors.length > 1) record.fields &&= merged(record.fields, undefined);
    for (const { run, onError } of this.processors) callSafely(run, record, onError);
    this.#isProcessing = false;
    if (typeof record.message !== 'string') record.message = messageOf(record.message);
  }
}

function asFields(given: unknown): LogFields {
  if (typeof given !== 'object' || given === null) return { value: given };
  if (Object.getPrototypeOf(given) === Object.prototype) return given as LogFields;
  // Anything with a class goes in as one value, so that the serializer can give it a safe form.
  return isError(given) ? { error: given } : Object.getPrototypeOf(given) ? { value: given } : (given as LogFields);
}
