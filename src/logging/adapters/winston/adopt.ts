import type { Logger } from 'winston';
import type { Category } from '../../category.js';
import type { Level } from '../../levels.js';
import type { LineLevel } from '../../record.js';
import { levelOf, nameOf } from './levels.js';
import { type Source, Tap } from './tap.js';
import { describe, fullest, type Transport } from './transports.js';

export interface WinstonHost {
  /** The category, with this as its level in code if one is given. */
  categoryAt(level: Level | undefined): Category;
  readonly isInOurFile: boolean;
  wantsPrefix(): boolean;
  /** The transport whose file `logfile` serves, if any. */
  served(): Transport | undefined;
  heldBack(output: string, level: LineLevel): void;
}

type Method = (this: Logger, ...args: unknown[]) => unknown;

const SOURCE = Symbol('steelcap source');

/** The logger itself, or the default logger of the winston module. */
export function loggerIn(given: unknown): Logger {
  type Module = { readonly exceptions?: { readonly logger?: unknown }; readonly default?: Module } | undefined;
  const candidates = [given, (given as Module)?.exceptions?.logger, (given as Module)?.default?.exceptions?.logger];
  const logger = (candidates as (Logger | undefined)[]).find(
    (each) => typeof each?.write === 'function' && each.levels,
  );
  if (logger) return logger;
  throw new TypeError('adoptWinston takes a logger from winston.createLogger(); for pino, see steelcap/pino');
}

/** Makes a winston logger, or a child of one, follow a category and feed our log. Its children inherit all of it. */
export function adoptWinston(logger: Logger, host: WinstonHost): void {
  if (Object.hasOwn(logger, SOURCE)) throw new Error('This winston logger has already been adopted');
  const root = rootOf(logger);
  const tap = Tap.of(root);
  const source = follow(logger, host);
  Object.defineProperty(logger, SOURCE, { value: source });
  if (logger === root) tap.source = source;

  for (const name of [...Object.keys(logger.levels), 'log', 'profile']) {
    // Taken from the class, because an adopted parent has methods of its own that answer for the parent.
    const method: Method | undefined = Object.hasOwn(logger, name)
      ? Reflect.get(logger, name)
      : Reflect.get(Object.getPrototypeOf(root), name);
    if (typeof method !== 'function') continue;
    const isLevel = name !== 'log' && name !== 'profile';
    const gated: Method = function (this: Logger | undefined, ...args) {
      const self = this ?? logger;
      const own: Source = Reflect.get(self, SOURCE) ?? source;
      return isLevel && !tap.wants(name, own) ? self : tap.as(own, () => method.apply(self, args));
    };
    Object.defineProperty(logger, name, { value: gated, writable: true, configurable: true });
  }
}

function rootOf(logger: Logger): Logger {
  return Object.hasOwn(logger, '_readableState') ? logger : rootOf(Object.getPrototypeOf(logger));
}

function follow(logger: Logger, host: WinstonHost): Source {
  const isInherited = SOURCE in logger && !Object.hasOwn(logger, 'level');
  let own = isInherited ? 'info' : logger.level;
  const [levels, names] = [new Map<string, LineLevel>(), new Map<Level, string>()];
  const levelFor = (name: string): LineLevel => {
    if (!levels.has(name)) levels.set(name, levelOf(name, logger.levels));
    return levels.get(name) as LineLevel;
  };
  // `info` is what winston gives a logger that asks for nothing, and must not stand in the way of the settings.
  const category = host.categoryAt(own === 'info' ? undefined : levelFor(own));
  const threshold = (): string => {
    const level = category.level();
    if (!names.has(level)) names.set(level, levelFor(own) === level ? own : nameOf(level, logger.levels));
    return names.get(level) as string;
  };

  Object.defineProperty(logger, 'level', {
    get: threshold,
    set(this: Logger, name: string) {
      // A child's level is the child's own, and in winston it decides nothing that is written.
      if (this !== logger)
        return void Object.defineProperty(this, 'level', { value: name, writable: true, configurable: true });
      const isStillDefault = name === 'info' && own === 'info';
      own = name;
      levels.clear();
      names.clear();
      if (!isStillDefault) host.categoryAt(levelFor(name));
    },
    configurable: true,
  });

  let hasWarned = false;
  const isBeyond = (name: string, limit: string | undefined): boolean =>
    (logger.levels[name] as number) > (logger.levels[limit ?? ''] as number);
  const passed = (name: string): void => {
    // An output that leaves out what the code itself asks for is meant to.
    if (hasWarned || !isBeyond(name, own)) return;
    const output = logger.transports.find((each) => each === host.served()) ?? fullest(logger.transports);
    if (!output || !isBeyond(name, output.level)) return;
    hasWarned = true;
    host.heldBack(`${describe(output)}, whose level is ${output.level}`, levelFor(name));
  };
  const origin = { isShownElsewhere: true, isInOurFile: host.isInOurFile, outputs: () => logger.transports };
  return { category, origin, threshold, levelOf: levelFor, wantsPrefix: host.wantsPrefix, passed };
}
