import type { Logger as WinstonLogger } from 'winston';
import { tracePrefix } from '../formats.js';
import { LEVELS, type Level } from '../levels.js';
import type { Logger } from '../logger.js';
import type { LogTrace } from '../record.js';

interface Host {
  /** The category's logger, with this as its level in code if one is given. */
  loggerAt(level: Level | undefined): Logger;
  currentTrace(): LogTrace | undefined;
  wantsPrefix(): boolean;
}

/** The names in winston's npm, syslog and cli sets for each of our levels, with the best match first. */
const NAMES: Record<Level, readonly string[]> = {
  OFF: [],
  FATAL: ['fatal', 'crit', 'alert', 'emerg'],
  ERROR: ['error'],
  WARN: ['warn', 'warning'],
  INFO: ['info', 'notice', 'http', 'verbose'],
  DEBUG: ['debug'],
  TRACE: ['silly', 'trace'],
};

const adopted = new WeakSet<WinstonLogger>();

/**
 * Makes a winston logger follow a category. A transport without a level reads `logger.level` for each line, so a getter
 * there is enough, and a transport with one is left as it is.
 */
export function adoptWinston(logger: WinstonLogger, host: Host): void {
  if (typeof logger?.write !== 'function' || !logger.levels) {
    throw new TypeError('adoptWinston takes a logger from winston.createLogger(); for pino, see steelcap/pino');
  }
  if (adopted.has(logger)) throw new Error('This winston logger has already been adopted');
  adopted.add(logger);

  let own = logger.level;
  const levelOf = (name: string): Level | undefined => LEVELS.find((level) => NAMES[level].includes(name));
  // `info` is what winston gives a logger that asks for nothing, and must not stand in the way of the settings.
  const category = host.loggerAt(own === 'info' ? undefined : levelOf(own));
  const nameFor = (level: Level): string | undefined => {
    if ((levelOf(own) ?? 'INFO') === level) return own;
    const quieter = LEVELS.slice(0, LEVELS.indexOf(level) + 1).reverse();
    return quieter.flatMap((each) => NAMES[each]).find((name) => name in logger.levels);
  };
  const names = new Map<Level, string>();

  Object.defineProperty(logger, 'level', {
    get() {
      const level = category.level();
      // A name that winston does not know lets nothing through.
      if (!names.has(level)) names.set(level, nameFor(level) ?? 'off');
      return names.get(level);
    },
    set(name: string) {
      own = name;
      names.clear();
      host.loggerAt(levelOf(name) ?? 'INFO');
    },
  });

  // Every method and every child ends in `write`, which still runs in the caller's context.
  const write = logger.write.bind(logger) as (info: unknown) => boolean;
  logger.write = (info: unknown): boolean => {
    const trace = host.currentTrace();
    if (!trace || typeof info !== 'object' || info === null) return write(info);
    // A copy, because the object may be the caller's own, or an error.
    const copy = Object.create(Object.getPrototypeOf(info), Object.getOwnPropertyDescriptors(info));
    if (info instanceof Error) Object.defineProperty(copy, 'stack', { value: info.stack, writable: true });
    if (host.wantsPrefix() && typeof copy.message === 'string')
      Reflect.set(copy, 'message', tracePrefix(trace) + copy.message);
    for (const [key, value] of Object.entries(trace)) copy[key] ??= value;
    return write(copy);
  };
}
