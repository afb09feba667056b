import { resolve } from 'node:path';
import type { Logger as WinstonLogger } from 'winston';
import type { Reporter } from '../../support/failure-reporter.js';
import type { Loggers } from '../loggers.js';
import type { Outputs } from '../outputs/outputs.js';
import type { Crash, LineLevel, LogRecord, Origin } from '../record.js';
import type { ServedLog } from '../served-log.js';
import { adoptConsole } from './console.js';
import { adoptDebug, type DebugModule } from './debug.js';
import { adoptWinston, loggerIn } from './winston/adopt.js';
import { appendNow, formatted, infoOf } from './winston/delivery.js';
import { levelOf, nameOf } from './winston/levels.js';
import { describe, LEVEL, type Transport } from './winston/transports.js';
import type { TransportWatch } from './winston/watch.js';

interface Parts {
  readonly loggers: Loggers;
  readonly served: ServedLog;
  readonly outputs: Outputs;
  readonly reporter: Reporter;
  wantsPrefix(): boolean;
  watch(transport: Transport): TransportWatch;
}

/** The application's own loggers, once they follow our levels and feed our log. */
export class Adoptions {
  readonly loggers: Loggers;
  readonly #winstons: WinstonLogger[] = [];
  /** Each adopted logger's name, and its transports if it is one of winston's. */
  readonly #unchecked = new Map<string, () => readonly Transport[]>();
  readonly #undo = new Map<object, () => void>();
  /** Errors that are in the log, and that Express is about to print. */
  readonly #logged = new Set<unknown>();

  constructor(private readonly parts: Parts) {
    this.loggers = parts.loggers;
  }

  winston(name: string, given: unknown): void {
    const { loggers, served, wantsPrefix, watch } = this.parts;
    const logger = loggerIn(given);
    adoptWinston(logger, {
      categoryAt: (level) => loggers.category(name, level),
      wantsPrefix,
      served: () => served.transport,
      isInOurFile: logger.transports.some((each) => this.isOurFile(watch(each).path)),
      heldBack: (output, level) => this.heldBack(name, output, level),
    });
    this.#winstons.push(logger);
    this.#offerFiles();
    this.added(name, () => logger.transports);
  }

  isOurFile(path: string | undefined): boolean {
    return typeof path === 'string' && resolve(path) === this.parts.outputs.file?.path;
  }

  console(): void {
    if (this.#undo.has(console)) return;
    const isLogged = (value: unknown): boolean => this.#logged.has(value);
    this.#undo.set(console, adoptConsole(this.loggers.category('console'), isLogged));
    this.added('console');
  }

  debug(debug: DebugModule): void {
    if (this.#undo.has(debug)) return;
    this.#undo.set(debug, adoptDebug(debug, this.loggers));
    this.added('debug');
  }

  /** Says so, once all the loggers of this turn are adopted, if `logfile` serves a file that their lines do not reach. */
  added(name: string, outputs: () => readonly Transport[] = () => []): void {
    this.#unchecked.set(name, outputs);
    queueMicrotask(() => {
      const { served, reporter } = this.parts;
      const { transport } = served;
      if (!transport || !served.isAdopted || !served.isExposed || this.#unchecked.size === 0) return;
      const missing = [...this.#unchecked].filter(([, own]) => !own().includes(transport)).map(([each]) => each);
      this.#unchecked.clear();
      const level = transport.level && levelOf(transport.level, transport.levels ?? {});
      if (level === 'ERROR' || level === 'WARN') missing.push(`levels below ${level}`);
      if (missing.length === 0) return;
      const what = `logfile serves the file of ${describe(transport)}, which lacks the lines of ${missing.join(', ')}`;
      reporter.warn(`${what}; for one log with every line, set logging.file.name`);
    });
  }

  heldBack(name: string, output: string, level: LineLevel): void {
    const cure = this.parts.served.isAdopted ? ', or set logging.file.name for a log with every line' : '';
    this.parts.reporter.warn(`The ${level} lines of ${name} are held back by ${output}; lower that level${cure}`);
  }

  /** Whether a transport will print this crash on standard output by itself. */
  shows(crash: Crash): boolean {
    const asksFor = crash === 'rejection' ? 'handleRejections' : 'handleExceptions';
    return this.#winstons.some(({ transports }) => transports.some((each) => each[asksFor] && 'stderrLevels' in each));
  }

  /** Keeps an adopted console from logging an error again, when `pass` has it printed on the next turn. */
  withoutEcho(error: unknown, pass: () => void): void {
    const forms = [error, (error as Error).stack || undefined].filter((form) => form !== undefined);
    for (const form of forms) this.#logged.add(form);
    pass();
    setImmediate(() => forms.map((form) => this.#logged.delete(form)));
  }

  #offerFiles(): void {
    const { served, outputs, watch } = this.parts;
    const transports = this.#winstons.flatMap((logger) => logger.transports);
    const before = served.transport;
    served.offer(
      transports.map((each) => watch(each).transport),
      'adopted',
    );
    outputs.borrowed = served.isAdopted ? (...line) => this.#writeToServed(...line) : undefined;
    // `configure` takes a logger's transports away, and then adds others.
    if (served.transport !== before) served.transport?.once('unpipe', () => queueMicrotask(() => this.#offerFiles()));
  }

  /** In the format of the file's own logger, so that whatever reads the file can read this line too. */
  #writeToServed(line: string, record: LogRecord, { crash }: Origin): void {
    const { transport, isExposed } = this.parts.served;
    const logger = transport && this.#winstons.find(({ transports }) => transports.includes(transport));
    if (!logger || !isExposed || (crash && (transport.handleExceptions || transport.handleRejections))) return;
    const { path, failures } = this.parts.watch(transport);
    try {
      const level = nameOf(record.level === 'WARN' ? 'WARN' : 'ERROR', logger.levels);
      const { error, ...own } = infoOf(line, record);
      const { message = '', stack } = Object(error);
      const info = formatted(
        { ...own, message: `${own.message}: ${message}`, stack, level, [LEVEL]: level },
        logger.format,
      );
      if (info && crash && path) appendNow(path, transport, info);
      else if (info) transport.write(info);
    } catch (error) {
      failures.failed(error);
    }
  }

  /** Adopted winston loggers are not ended, because they are the application's. */
  async close(): Promise<void> {
    for (const undo of this.#undo.values()) undo();
    this.#undo.clear();
    const { watch } = this.parts;
    await Promise.all(this.#winstons.flatMap((logger) => logger.transports.map((each) => watch(each).drained(logger))));
  }
}
