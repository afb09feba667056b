import { resolve } from 'node:path';
import type { transport } from 'winston';
import type { Clock } from '../clock.js';
import type { Settings } from '../config/settings.js';
import { callSafely, messageOf } from '../errors.js';
import { Outage } from '../outage.js';
import { FORMATS, type Format } from './formats.js';
import type { Emit } from './logger.js';
import { Loggers } from './loggers.js';
import { ConsoleOutput } from './outputs/console.js';
import { FileOutput } from './outputs/file.js';
import { WinstonOutput } from './outputs/winston.js';
import type { LogFields, LogOutput, LogProcessor, LogRecord } from './record.js';
import { isError } from './serialize.js';
import { loggingSettings } from './settings.js';

interface LoggingOptions {
  readonly settings: Settings;
  readonly clock: Clock;
  readonly root: string;
  readonly transports?: readonly transport[] | undefined;
}

/** The way from a logger's call to the outputs: record, processors, format. */
export class Logging {
  readonly loggers = new Loggers((...call) => this.#emit(...call));
  readonly #clock: Clock;
  readonly #processors: { run: LogProcessor; onError: (error: unknown) => void }[] = [];
  readonly #lasting: LogOutput[] = [];
  #outputs: LogOutput[] = [];
  #format: Format = FORMATS.text;
  #isProcessing = false;

  constructor({ settings, clock, root, transports = [] }: LoggingOptions) {
    this.#clock = clock;
    const { file } = settings.read(loggingSettings);
    if (file) this.#lasting.push(new FileOutput(resolve(root, file), this.#outage('Writing the log file')));
    if (transports.length > 0) this.#lasting.push(new WinstonOutput(transports, this.#outage('A winston transport')));
    const stdout = new ConsoleOutput(process.stdout, this.#outage('Writing to standard output'));

    const apply = (): void => {
      const values = settings.read(loggingSettings);
      this.loggers.configure(values.levels);
      this.#format = FORMATS[values.format];
      this.#outputs = values.console ? [...this.#lasting, stdout] : this.#lasting;
    };
    apply();
    settings.onChange(apply);
  }

  addProcessor(run: LogProcessor): void {
    const outage = this.#outage('A log processor');
    this.#processors.push({ run, onError: (error) => outage.failed(error) });
  }

  async close(): Promise<void> {
    await Promise.all(this.#lasting.map((output) => output.close()));
  }

  #emit(...[logger, level, message, fields]: Parameters<Emit>): void {
    const record: LogRecord = {
      time: this.#clock.date(),
      level,
      logger,
      message: typeof message === 'string' ? message : '',
      fields: fields === undefined ? undefined : asFields(fields),
      trace: undefined,
    };
    // Untyped callers pass errors and objects where the message goes.
    if (typeof message !== 'string') {
      if (typeof message !== 'object' || isError(message)) record.message = messageOf(message);
      if (typeof message === 'object') record.fields = { ...asFields(message), ...record.fields };
    }
    this.#process(record);
    const line = this.#format(record);
    for (const output of this.#outputs) output.write(line, record);
  }

  #process(record: LogRecord): void {
    // A processor that logs would otherwise call itself without end.
    if (this.#isProcessing) return;
    this.#isProcessing = true;
    for (const { run, onError } of this.#processors) callSafely(run, record, onError);
    this.#isProcessing = false;
    if (typeof record.message !== 'string') record.message = messageOf(record.message);
  }

  #outage(what: string): Outage {
    const log = this.loggers.get('steelcap.logging');
    const warn = (message: string): void => {
      log.warn(message);
      // The output that has failed may be the only one, and then nobody would hear.
      if (this.#outputs.length <= 1) console.error(message);
    };
    return new Outage({ info: log.info, warn }, what);
  }
}

function asFields(given: unknown): LogFields {
  if (isError(given)) return { error: given };
  return typeof given === 'object' && given !== null && !Array.isArray(given) ? (given as LogFields) : { value: given };
}
