import type { Clock } from '../support/clock.js';
import { callSafely, messageOf } from '../support/errors.js';
import { readCall } from './arguments.js';
import { merged } from './fields.js';
import { LEVELS, RANK } from './levels.js';
import type { LogContext } from './log-context.js';
import type { Gate, Sink } from './logger.js';
import type { Outputs } from './outputs/outputs.js';
import type { Line, LineLevel, LogFields, LogProcessor, LogRecord, Origin, Said } from './record.js';
import type { RequestWatch } from './request-watch.js';

/** The way from a logger's call to the outputs: record, context, processors, format. */
export class Pipeline implements Sink {
  requestRank: number = RANK.OFF;
  readonly processors: { run: LogProcessor; onError: (error: unknown) => void }[] = [];
  readonly linesByRank = LEVELS.map(() => 0);
  /** The number of watched requests under way, by rank. */
  readonly #watched = LEVELS.map(() => 0);
  #isProcessing = false;

  constructor(
    private readonly clock: Clock,
    readonly context: LogContext,
    private readonly outputs: Outputs,
  ) {}

  /** While no request is watched, a disabled call never looks for one. */
  countWatch({ rank }: RequestWatch, change: 1 | -1): void {
    (this.#watched[rank] as number) += change;
    this.requestRank = Math.max(RANK.OFF, this.#watched.findLastIndex(Boolean));
  }

  rankNow(gate: Gate): number {
    return this.requestRank > gate.rank ? (this.context.scope()?.watch?.rankOf(gate) ?? gate.rank) : gate.rank;
  }

  /** The current request's recorder, if it wants a suppressed line of this rank. */
  keeperOf(gate: Gate, rank: number): RequestWatch | undefined {
    const watch = rank <= this.requestRank ? this.context.scope()?.watch : undefined;
    return watch?.wouldKeep(gate, rank) ? watch : undefined;
  }

  emit(gate: Gate, level: LineLevel, bound: LogFields | undefined, first: unknown, second: unknown, more: unknown[]) {
    const rank = RANK[level];
    const isSuppressed = rank > gate.rank && rank > this.rankNow(gate);
    if (isSuppressed && !this.keeperOf(gate, rank)) return;
    this.relay(gate, level, isSuppressed, undefined, () => {
      const call = readCall(first, second, more);
      if (bound) call.fields = call.fields ? merged(bound, call.fields) : bound;
      return call;
    });
  }

  relay(gate: Gate, level: LineLevel, isSuppressed: boolean, origin: Origin | undefined, read: () => Said): void {
    if (!this.outputs.takes(origin) && this.processors.length === 0) {
      if (!isSuppressed) (this.linesByRank[RANK[level]] as number)++;
      return;
    }
    const line = this.outputs.format(this.#processed(this.#record(gate.name, level, read)), origin);
    if (isSuppressed) this.keeperOf(gate, RANK[level])?.keep(line);
    else this.write(line);
  }

  write(line: Line): void {
    (this.linesByRank[RANK[line.record.level]] as number)++;
    this.outputs.write(line);
  }

  #record(logger: string, level: LineLevel, read: () => Said): LogRecord {
    const trace = this.context.trace();
    const record: LogRecord = { time: this.clock.date(), level, logger, message: '', fields: undefined, trace };
    try {
      const { message, fields } = read();
      const shared = this.context.fields();
      record.message = message;
      record.fields = shared ? merged(shared, fields) : fields;
    } catch (error) {
      record.fields = { '…': `[Unreadable: ${messageOf(error)}]` };
    }
    return record;
  }

  #processed(record: LogRecord): LogRecord {
    // A processor that logs would otherwise call itself without end.
    if (this.#isProcessing || this.processors.length === 0) return record;
    this.#isProcessing = true;
    // A processor may edit the fields, which belong to the caller or to a child logger.
    record.fields &&= merged(record.fields, undefined);
    for (const { run, onError } of this.processors) callSafely(run, record, onError);
    this.#isProcessing = false;
    if (typeof record.message !== 'string') record.message = messageOf(record.message);
    return record;
  }
}
