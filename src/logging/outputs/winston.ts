import { once } from 'node:events';
import { createRequire } from 'node:module';
import type * as Winston from 'winston';
import type { Clock } from '../../clock.js';
import type { Outage } from '../../outage.js';
import { FORMATS, tracePrefix } from '../formats.js';
import type { LogOutput, LogRecord } from '../record.js';
import { drained } from './winston-drain.js';

/** Records are dropped while this many are waiting for a transport that has stalled. */
const MAX_WAITING_RECORDS = 100_000;

/** Ours, with winston's other standard names in their usual places, so a transport's own `level` keeps its meaning. */
const LEVELS = { fatal: -1, error: 0, warn: 1, info: 2, http: 3, verbose: 4, debug: 5, trace: 6, silly: 7 };

const FORMATTED = Symbol.for('message');

/** The user's winston transports. One with no format of its own writes the same line as the built-in outputs. */
export class WinstonOutput implements LogOutput {
  readonly #logger: Winston.Logger;
  #isClosed = false;

  constructor(
    transports: readonly Winston.transport[],
    private readonly clock: Clock,
    private readonly outage: Outage,
  ) {
    // Loaded here, so that a service with no transports does not pay for it at start-up.
    const winston: typeof Winston = createRequire(import.meta.url)('winston');
    const format = winston.format((info) => info)();
    this.#logger = winston.createLogger({ levels: LEVELS, level: 'silly', format, transports: [...transports] });
    this.#logger.on('error', (error) => outage.failed(error));
  }

  write(line: string, record: LogRecord): void {
    if (this.#isClosed) return;
    if (this.#logger.writableLength >= MAX_WAITING_RECORDS) {
      this.outage.failed(new Error('a transport has stalled'));
      return;
    }
    // Transports get the fields as the JSON format has them: masked, and safe to stringify.
    const isJson = line.startsWith('{');
    const { time, message, ...fields } = JSON.parse(isJson ? line : FORMATS.json(record));
    try {
      this.#logger.log({
        ...fields,
        timestamp: time,
        level: record.level.toLowerCase(),
        message: isJson ? message : tracePrefix(record.trace) + message,
        [FORMATTED]: line.slice(0, -1),
      });
    } catch (error) {
      this.outage.failed(error);
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    const logger = this.#logger;
    // Winston ends its transports at once, and would lose the records that it still holds for them.
    await drained(logger, this.clock);
    await once(logger.end(), 'finish');
  }
}
