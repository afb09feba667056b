import { resolve } from 'node:path';
import type { transport, Logger as WinstonLogger } from 'winston';
import type { Clock } from '../clock.js';
import type { Settings } from '../config/settings.js';
import type { Cause, Change } from '../control/overrides.js';
import { checkFunction } from '../errors.js';
import { Outage } from '../outage.js';
import { adoptWinston } from './adapters/winston.js';
import { LogFiles } from './files/log-files.js';
import { filesOfTransports } from './files/winston-files.js';
import { FORMATS } from './formats.js';
import { type Level, RANK } from './levels.js';
import { Loggers } from './loggers.js';
import { ConsoleOutput } from './outputs/console.js';
import { FileOutput } from './outputs/file.js';
import { WinstonOutput } from './outputs/winston.js';
import { drained } from './outputs/winston-drain.js';
import { Pipeline } from './pipeline.js';
import type { LogFields, LogOutput, LogProcessor, LogTrace } from './record.js';
import { type Grant, type Recording, RequestWatch } from './request-watch.js';
import { loggingSettings } from './settings.js';

interface LoggingOptions {
  readonly settings: Settings;
  readonly clock: Clock;
  readonly root: string;
  readonly transports?: readonly transport[] | undefined;
  readonly currentWatch: () => RequestWatch | undefined;
}

/** A service's loggers and outputs, kept in step with the settings. */
export class Logging {
  readonly loggers: Loggers;
  /** Where the lines end up on disk, as far as we can tell. */
  files: LogFiles | undefined;
  readonly #pipeline: Pipeline;
  readonly #lasting: LogOutput[] = [];
  readonly #adopted: WinstonLogger[] = [];
  readonly #clock: Clock;
  #recording: Recording | undefined;

  constructor({ settings, clock, root, transports = [], currentWatch }: LoggingOptions) {
    const pipeline = new Pipeline(clock, currentWatch);
    this.#pipeline = pipeline;
    this.#clock = clock;
    this.loggers = new Loggers(pipeline, clock);
    this.loggers.levels.overrides.onChange((change, cause) => this.#reportChange(change, cause));

    const { file } = settings.read(loggingSettings);
    const fileOutput = file && new FileOutput(resolve(root, file), settings, clock, (what) => this.#outage(what));
    if (fileOutput) this.#lasting.push(fileOutput);
    if (transports.length > 0)
      this.#lasting.push(new WinstonOutput(transports, clock, this.#outage('A winston transport')));
    this.files = file ? new LogFiles(root, file, { hasExisted: true }) : filesOfTransports(transports);
    const stdout = new ConsoleOutput(process.stdout, this.#outage('Writing to standard output'));

    const apply = (): void => {
      const { levels, groups, format, console, isRecording, recordingLevel, recordingSize } =
        settings.read(loggingSettings);
      this.loggers.configure(levels, groups);
      pipeline.format = FORMATS[format];
      pipeline.outputs = console ? [...this.#lasting, stdout] : this.#lasting;
      this.#recording = isRecording ? { level: recordingLevel, size: recordingSize } : undefined;
    };
    apply();
    settings.onChange(apply);
  }

  /** The number of lines written at each level. */
  get linesByRank(): readonly number[] {
    return this.#pipeline.linesByRank;
  }

  addProcessor(run: LogProcessor): void {
    checkFunction('A log processor', run);
    const outage = this.#outage('A log processor');
    this.#pipeline.processors.push({ run, onError: (error) => outage.failed(error) });
  }

  adopt(name: string, logger: WinstonLogger, currentTrace: () => LogTrace | undefined): void {
    adoptWinston(logger, {
      loggerAt: (level) => this.loggers.get(name, { level }),
      currentTrace,
      wantsPrefix: () => this.#pipeline.format === FORMATS.text,
    });
    this.#adopted.push(logger);
    this.files ??= filesOfTransports(logger.transports);
  }

  /** Undefined for the usual request, which has no token and is not recorded. */
  watchRequest(grant: Grant | undefined): RequestWatch | undefined {
    if (!grant && !this.#recording) return undefined;
    const watch = new RequestWatch(grant, this.#recording);
    this.#pipeline.countWatch(watch, 1);
    return watch;
  }

  endRequest(watch: RequestWatch, hasFailed: boolean): void {
    const kept = watch.end();
    this.#pipeline.countWatch(watch, -1);
    if (!hasFailed || kept.length === 0) return;
    this.announce(`The request failed, so its last ${kept.length} suppressed lines follow`);
    for (const [line, record] of kept) this.#pipeline.write(line, record);
  }

  /** Writes a line whatever the levels say, so that turning logging off cannot hide who did it. */
  announce(message: string, fields?: LogFields): void {
    this.#pipeline.emit({ name: 'steelcap.logging', rank: RANK.INFO }, 'INFO', message, fields, undefined);
  }

  async close(): Promise<void> {
    await Promise.all([
      ...this.#pipeline.outputs.map((output) => output.close()),
      ...this.#adopted.map((logger) => drained(logger, this.#clock)),
    ]);
  }

  #reportChange({ name, value, by, expiresAt }: Change<Level>, cause: Cause): void {
    const until = value && expiresAt ? ` until ${new Date(expiresAt).toISOString()}` : '';
    const what = cause === 'expired' ? 'has expired' : value ? `was set to ${value}${until}` : 'was reset';
    const message = `The level of ${name || 'Default'} ${what}`;
    // The worker that was asked has already announced it.
    if (cause === 'remote') this.loggers.get('steelcap.logging').debug(message, { by });
    else this.announce(message, { by });
  }

  #outage(what: string): Outage {
    const log = this.loggers.get('steelcap.logging');
    const warn = (message: string): void => {
      log.warn(message);
      // The output that has failed may be the only one, and then nobody would hear.
      if (this.#pipeline.outputs.length <= 1) console.error(message);
    };
    return new Outage({ info: log.info, warn }, what);
  }
}
