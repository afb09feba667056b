import { resolve } from 'node:path';
import type { transport } from 'winston';
import type { Clock } from '../clock.js';
import type { Settings } from '../config/settings.js';
import { messageOf } from '../errors.js';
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
  readonly #processors: { run: LogProcessor; outage: Outage }[] = [];
  readonly #lasting: LogOutput[] = [];
  #outputs: LogOutput[] = [];
  #format: Format = FORMATS.text;
  #isProcessing = false;

  constructor({ settings, clock, root, transports = [] }: LoggingOptions) {
    this.#clock = clock;
    const { file } = settings.read(loggingSettings);
    if (file) this.#lasting.push(new FileOutput(resolve(root, file), this.#outage('Writing the log file')));
    if (transports.length > 0) this.#lasting.push(new WinstonOutput(transports, this.#outage('A winston transport')));
    const console = new ConsoleOutput(process.stdout, this.#outage('Writing to standard output'));

    const apply = (): void => {
      const values = settings.read(loggingSettings);
      this.loggers.configure(values.levels);
      this.#format = FORMATS[values.format];
      this.#outputs = values.console ? [...this.#lasting, console] : this.#lasting;
    };
    apply();
    settings.onChange(apply);
  }

  addProcessor(run: LogProcessor): void {
    this.#processors.push({ run, outage: this.#outage('A log processor') });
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
    for (const { run, outage } of this.#processors) {
      try {
        run(record);
      } catch (error) {
        outage.failed(error);
      }
    }
    this.#isProcessing = false;
    if (typeof record.message !== 'string') record.message = messageOf(record.message);
  }

  #outage(what: string): Outage {
    return new Outage(this.loggers.get('steelcap.logging'), what);
  }
}

function asFields(given: unknown): LogFields {
  if (isError(given)) return { error: given };
  return typeof given === 'object' && given !== null && !Array.isArray(given) ? (given as LogFields) : { value: given };
}
