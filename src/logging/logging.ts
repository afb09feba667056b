import { join, resolve } from 'node:path';
import type { Settings } from '../config/settings.js';
import { SettingsError } from '../config/settings-error.js';
import type { Clock } from '../support/clock.js';
import { checkFunction, codeOf, messageOf } from '../support/errors.js';
import { FailureReporter, type Reporter } from '../support/failure-reporter.js';
import type { Cause, Change } from '../support/overrides.js';
import { adoptionHosts } from './adapters/adoption-link.js';
import { Adoptions } from './adapters/adoptions.js';
import type { Transport } from './adapters/winston/transports.js';
import { TransportWatch } from './adapters/winston/watch.js';
import { onCrash } from './crashes.js';
import { LogFiles } from './files/log-files.js';
import { chooseFormats, type Service } from './formats/choice.js';
import { isError } from './formats/serialize.js';
import { type Level, RANK } from './levels.js';
import { LogContext, type Surroundings } from './log-context.js';
import type { Logger } from './logger.js';
import { type LoggerOptions, Loggers } from './loggers.js';
import { ConsoleOutput } from './outputs/console.js';
import { FileOutput } from './outputs/file.js';
import { Outputs } from './outputs/outputs.js';
import { WinstonOutput } from './outputs/winston.js';
import { Pipeline } from './pipeline.js';
import { withPlainConsole } from './plain-console.js';
import type { Crash, LineLevel, LogFields, LogProcessor } from './record.js';
import { type Grant, type Recording, RequestWatch } from './request-watch.js';
import { ServedLog } from './served-log.js';
import { logfileSettings, loggingSettings } from './settings.js';

interface LoggingOptions {
  readonly service: Service;
  readonly settings: Settings;
  readonly clock: Clock;
  readonly root: string;
  readonly transports?: readonly Transport[] | undefined;
  readonly surroundings: Surroundings;
}

/** A service's loggers and outputs, kept in step with the settings. */
export class Logging {
  readonly loggers: Loggers;
  readonly context: LogContext;
  readonly served: ServedLog;
  readonly adoptions: Adoptions;
  readonly #outputs = new Outputs();
  readonly #pipeline: Pipeline;
  readonly #stopWatchingCrashes: () => void;
  #recording: Recording | undefined;

  constructor({ service, settings, clock, root, transports = [], surroundings }: LoggingOptions) {
    const outputs = this.#outputs;
    // What goes wrong while the outputs are being opened is reported once they are.
    let early: string[] | undefined = [];
    const log = (): Logger => this.loggers.get('steelcap.logging');
    const reporter: Reporter = {
      info: (message) => log().info(message),
      warn: (message) => (early ? early.push(message) : log().warn(message)),
    };
    const ofOutputs: Reporter = {
      ...reporter,
      warn(message) {
        reporter.warn(message);
        // The output that has failed may be the only one, and then nobody would hear.
        if (!early && !outputs.hasSpare) withPlainConsole(() => console.error(message));
      },
    };

    this.context = new LogContext(surroundings, reporter);
    this.#pipeline = new Pipeline(clock, this.context, outputs);
    this.loggers = new Loggers(this.#pipeline, clock);
    this.loggers.levels.overrides.onChange((change, cause) => this.#reportChange(change, cause));

    const watches = new WeakMap<Transport, TransportWatch>();
    const watch = (transport: Transport): TransportWatch => {
      if (!watches.has(transport))
        watches.set(
          transport,
          new TransportWatch(transport, clock, transports.includes(transport) ? ofOutputs : reporter),
        );
      return watches.get(transport) as TransportWatch;
    };
    const [{ file }, { path }] = [settings.read(loggingSettings), settings.read(logfileSettings)];
    outputs.file = openFile(root, settings, clock, ofOutputs);
    if (transports.length > 0) outputs.transports = new WinstonOutput(transports, watch);
    const own = outputs.file && new LogFiles(root, outputs.file.path, { hasExisted: true });
    this.served = new ServedLog(outputs, path ? new LogFiles(root, path) : own, Boolean(path ?? file));
    this.served.offer(outputs.transports?.transports ?? [], 'passed');
    const wantsPrefix = (): boolean => isText;
    this.adoptions = new Adoptions({
      loggers: this.loggers,
      served: this.served,
      outputs,
      reporter,
      wantsPrefix,
      watch,
    });

    const stdout = new ConsoleOutput(process.stdout, new FailureReporter(ofOutputs, 'Writing to standard output'));
    let isText = true;
    const apply = (): void => {
      const { levels, groups, format, console, isRecording, recordingLevel, recordingSize } =
        settings.read(loggingSettings);
      this.loggers.configure(levels, groups);
      isText = format === 'text';
      outputs.stdout = console ? stdout : undefined;
      const formats = chooseFormats(settings.current, service, reporter.warn);
      [outputs.stdoutFormat, outputs.storedFormat] = [formats.console, formats.file];
      this.served.update({ memorySize: settings.read(logfileSettings).memorySize });
      this.#recording = isRecording ? { level: recordingLevel, size: recordingSize } : undefined;
    };
    apply();
    settings.onChange(apply);

    for (const message of early) log().warn(message);
    early = undefined;
    this.#stopWatchingCrashes = onCrash((crash, error) => this.#reportCrash(crash, error));
  }

  /** The number of lines written at each level. */
  get linesByRank(): readonly number[] {
    return this.#pipeline.linesByRank;
  }

  /** A logger for the application. */
  logger(name: string, options?: LoggerOptions): Logger {
    const logger = this.loggers.get(name, options);
    adoptionHosts.set(logger, this.adoptions);
    return logger;
  }

  addProcessor(run: LogProcessor): void {
    checkFunction('A log processor', run);
    const failures = new FailureReporter(this.loggers.get('steelcap.logging'), 'A log processor');
    this.#pipeline.processors.push({ run, onError: (error) => failures.failed(error) });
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
    for (const line of kept) this.#pipeline.write(line);
  }

  /** Writes a line whatever the levels say, so that turning logging off cannot hide who did it. */
  announce(message: string, fields?: LogFields): void {
    const gate = { name: 'steelcap.logging', rank: RANK.INFO };
    this.#pipeline.relay(gate, 'INFO', false, undefined, () => ({ message, fields }));
  }

  async close(): Promise<void> {
    await Promise.all([this.adoptions.close(), this.#outputs.close()]);
    this.#stopWatchingCrashes();
  }

  /** Writes a warning unless a level for Steelcap's own loggers forbids it. The root's does not. */
  insist(name: string, message: string): void {
    const { levels } = this.loggers;
    const isChosen = [name, 'steelcap'].some((each) => levels.ownConfigured(each) ?? levels.overrides.get(each));
    const category = this.loggers.category(name);
    if (!isChosen || category.allows('WARN')) category.relay('WARN', false, {}, () => ({ message }));
  }

  /** Logs an error that nothing else has taken, whichever log `logfile` serves. */
  reportUnhandled(name: string, level: LineLevel, message: string, error: unknown): void {
    const category = this.loggers.category(name);
    if (category.allows(level)) category.relay(level, false, { isVital: true }, () => ({ message, fields: { error } }));
  }

  #reportCrash(crash: Crash, error: unknown): void {
    const category = this.loggers.category('process');
    if (!category.allows('FATAL')) return;
    category.relay('FATAL', false, { crash, isVital: true, isShownElsewhere: this.adoptions.shows(crash) }, () => ({
      message: crash === 'rejection' ? 'Unhandled rejection' : 'Uncaught exception',
      fields: isError(error) ? { error } : { value: error },
    }));
  }

  #reportChange({ name, value, by, expiresAt }: Change<Level>, cause: Cause): void {
    const until = value && expiresAt ? ` until ${new Date(expiresAt).toISOString()}` : '';
    const what = cause === 'expired' ? 'has expired' : value ? `was set to ${value}${until}` : 'was reset';
    const message = `The level of ${name || 'Default'} ${what}`;
    // The worker that was asked has already announced it.
    if (cause === 'remote') this.loggers.get('steelcap.logging').debug(message, { by });
    else this.announce(message, { by });
  }
}

function openFile(root: string, settings: Settings, clock: Clock, reporter: Reporter): FileOutput | undefined {
  const { file, folder } = settings.read(loggingSettings);
  const given = file ?? (folder && join(folder, 'spring.log'));
  if (!given) return undefined;
  const path = resolve(root, given);
  try {
    return new FileOutput(path, settings, clock, reporter);
  } catch (error) {
    const problem = `${path}, which cannot be written (${codeOf(error) ?? messageOf(error)})`;
    if (file && !settings.current.isExcusable('logging.file.name'))
      throw new SettingsError(`logging.file.name is ${problem}`);
    // A file shared with Spring services may name a folder that only their hosts have.
    reporter.warn(`logging.file.${file ? 'name' : 'path'} leads to ${problem}, so there is no log file`);
    return undefined;
  }
}
