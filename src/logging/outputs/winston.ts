import { once } from 'node:events';
import { Writable } from 'node:stream';
import type * as Winston from 'winston';
import { lazy } from '../../support/lazy.js';
import { appendNow, infoOf } from '../adapters/winston/delivery.js';
import { type Info, MESSAGE, type Transport } from '../adapters/winston/transports.js';
import type { TransportWatch } from '../adapters/winston/watch.js';
import { withPlainConsole } from '../plain-console.js';
import type { LogRecord, Origin } from '../record.js';

/** Records are dropped while this many are waiting for a transport that has stalled. */
const MAX_WAITING_RECORDS = 100_000;

/** Ours, with winston's other standard names in their usual places, so a transport's own `level` keeps its meaning. */
const LEVELS = { fatal: -1, error: 0, warn: 1, info: 2, http: 3, verbose: 4, debug: 5, trace: 6, silly: 7 };

/** The user's winston transports. One with no format of its own writes the same line as the built-in outputs. */
export class WinstonOutput {
  /** The transport whose file is the log that `logfile` serves. Only it gets the lines of adopted loggers. */
  served: Transport | undefined;
  readonly #logger: Winston.Logger;
  readonly #outlets: { readonly watch: TransportWatch; readonly queue: Writable }[];
  #lastCrash: Info | undefined;
  #isClosed = false;

  constructor(transports: readonly Transport[], watch: (transport: Transport) => TransportWatch) {
    const winston = lazy.winston();
    // Lines go straight to each transport. The logger carries only the crashes that a transport has asked to handle.
    const format = winston.format((info) => {
      const crash = this.#lastCrash ?? { ...info, [MESSAGE]: info.message };
      this.#lastCrash = undefined;
      return { ...crash, [info.rejection ? 'rejection' : 'exception']: true } as typeof info;
    })();
    this.#logger = winston.createLogger({ levels: LEVELS, level: 'silly', format, transports: [...transports] });
    this.#outlets = this.transports.map(watch).map((each) => ({ watch: each, queue: queueFor(each) }));
    this.#logger.on('error', (error, transport?: Transport) => transport && watch(transport).failures.failed(error));
  }

  get transports(): readonly Transport[] {
    return this.#logger.transports;
  }

  takes(origin: Origin | undefined): boolean {
    return !origin?.outputs || (this.served !== undefined && !origin.outputs().includes(this.served));
  }

  write(line: string, record: LogRecord, origin: Origin | undefined): void {
    if (this.#isClosed || !this.takes(origin)) return;
    const info = infoOf(line, record);
    // Winston's own handler is about to send a rejection to every transport, and an exception to those that want it.
    const isLeftToWinston = (transport: Transport): boolean =>
      origin?.crash === 'rejection' && this.transports.some((each) => each.handleRejections)
        ? true
        : origin?.crash !== undefined && transport.handleExceptions === true;
    if (origin?.crash) this.#lastCrash = info;

    for (const { watch, queue } of this.#outlets) {
      const { transport, failures, path } = watch;
      if ((origin?.outputs && transport !== this.served) || isLeftToWinston(transport)) continue;
      try {
        if (origin?.crash && path) appendNow(path, transport, info);
        else if (queue.writableLength < MAX_WAITING_RECORDS) queue.write(info);
        else failures.failed(new Error('it has stalled'));
      } catch (error) {
        failures.failed(error);
      }
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    // Winston ends its transports at once, and would lose the records that they still hold.
    await Promise.all(this.#outlets.map(({ watch, queue }) => watch.drained(queue)));
    const finished = once(this.#logger.end(), 'finish');
    // One that has failed would never finish.
    if (this.#outlets.every(({ watch }) => watch.failures.cause === undefined)) await finished;
    else finished.catch(() => {});
  }
}

/** Each transport has a queue of its own, so that one which stalls holds up no other. */
function queueFor({ transport, failures }: TransportWatch): Writable {
  return new Writable({
    objectMode: true,
    write(info, _encoding, done) {
      try {
        if (!withPlainConsole(() => transport.write(info))) return void transport.once('drain', done);
      } catch (error) {
        failures.failed(error);
      }
      done();
    },
  });
}
