import type { Level } from '../levels.js';
import type { Logger } from '../logger.js';
import type { LogTrace } from '../record.js';

/** The part of the management object that the adapter uses. */
interface Host {
  logger(name: string, options?: { readonly level?: Level | undefined }): Logger;
  currentTrace(): LogTrace | undefined;
}

/** The part of a pino logger that the adapter uses, so that pino's types are not needed to compile against ours. */
export interface PinoLogger {
  level: string;
  readonly levels: { readonly values: Readonly<Record<string, number>> };
}

type Method = (this: Adopted, ...args: unknown[]) => unknown;

/** Children inherit from their parents, so what is put on one logger also serves all that descend from it. */
interface Adopted extends PinoLogger {
  [FOLLOWS]: { readonly name: string; readonly threshold: () => number; readonly owner: object };
  child(bindings: Readonly<Record<string, unknown>>, options?: { level?: string; customLevels?: object }): Adopted;
}

const FOLLOWS = Symbol('steelcap category');
const OFF = Number.POSITIVE_INFINITY;
const THRESHOLDS: Record<Level, number> = { TRACE: 10, DEBUG: 20, INFO: 30, WARN: 40, ERROR: 50, FATAL: 60, OFF };

/** A child with one of these bindings is a category of its own, below its parent's. */
const NAMING_BINDINGS = ['module', 'component', 'name'];

/**
 * Makes a pino logger and its children follow the category `name`, and gives their lines the trace ids.
 *
 * @example
 * const log = adoptPino(management, 'shop', pino());
 * const orders = log.child({ module: 'orders' }); // the category shop.orders
 */
export function adoptPino<Pino extends PinoLogger>(management: Host, name: string, logger: Pino): Pino {
  const mixinKey = symbolNamed(logger, 'pino.mixin');
  const setLevelKey = symbolNamed(logger, 'pino.setLevel');
  if (!mixinKey || !setLevelKey) throw new TypeError('adoptPino takes the management object, a name and a pino logger');
  const root = logger as PinoLogger as Adopted;
  const numberOf = (target: Adopted, label: string): number => {
    const value = label === 'silent' ? OFF : target.levels.values[label];
    if (value === undefined) throw new Error(`unknown level ${label}`);
    return value;
  };

  const follow = (target: Adopted, category: string, label?: string): void => {
    const own = label === undefined ? undefined : numberOf(target, label);
    const level =
      own === undefined ? undefined : (Object.keys(THRESHOLDS) as Level[]).findLast((each) => THRESHOLDS[each] <= own);
    const ours = management.logger(category, { level: own === undefined ? undefined : (level ?? 'TRACE') });
    // A custom level between two of ours holds for as long as the category stays at the one below it.
    const threshold = (): number =>
      own !== undefined && ours.level() === (level ?? 'TRACE') ? own : THRESHOLDS[ours.level()];
    target[FOLLOWS] = { name: category, threshold, owner: target };
  };

  /** A child that has a level but no name of its own keeps that level. */
  const setLevel = (target: Adopted, label: string): void => {
    const [{ name: category, owner }, value] = [target[FOLLOWS], numberOf(target, label)];
    if (owner === target) follow(target, category, label);
    else target[FOLLOWS] = { name: category, threshold: () => value, owner };
  };

  /** Has pino switch every method on, and puts our own test in front of each. */
  const gate = (target: Adopted): void => {
    const labels = Object.entries(target.levels.values).sort(([, a], [, b]) => a - b);
    (Reflect.get(target, setLevelKey) as Method).call(target, labels[0]?.[0]);
    for (const [label, value] of labels) {
      const write: Method = Reflect.get(target, label);
      const method: Method = function (...args) {
        if (value >= this[FOLLOWS].threshold()) write.apply(this, args);
      };
      Reflect.set(target, label, method);
    }
  };

  const isInherited = Reflect.has(root, FOLLOWS);
  // `info` is what pino gives a logger that asks for nothing, and must not stand in the way of the settings.
  const isOwnLevel = root.level !== 'info' && !isInherited;
  const label = root.level;
  gate(root);
  follow(root, name, isOwnLevel ? label : undefined);
  if (isInherited) return logger;

  const { child } = root;
  const mixin: Method | undefined = Reflect.get(root, mixinKey);
  const members: ThisType<Adopted> = {
    get levelVal(): number {
      return this[FOLLOWS].threshold();
    },
    get level(): string {
      const enabled = Object.entries(this.levels.values).filter(([, value]) => value >= this[FOLLOWS].threshold());
      return enabled.sort(([, a], [, b]) => a - b)[0]?.[0] ?? 'silent';
    },
    set level(given: string) {
      setLevel(this, given);
    },
    isLevelEnabled(given: string): boolean {
      return (this.levels.values[given] ?? -1) >= this[FOLLOWS].threshold();
    },
    child(...[bindings, options]: Parameters<Adopted['child']>): Adopted {
      const made = child.call(this, bindings, options && { ...options, level: undefined });
      if (options?.customLevels) gate(made);
      const own = NAMING_BINDINGS.map((key) => bindings[key]).find((value) => typeof value === 'string' && value);
      if (own) follow(made, `${this[FOLLOWS].name}.${own}`);
      if (options?.level && (!own || options.level !== this.level)) setLevel(made, options.level);
      return made;
    },
    [mixinKey]: (...args: unknown[]) => ({ ...management.currentTrace(), ...(mixin?.apply(root, args) as object) }),
  };
  return Object.defineProperties(logger, Object.getOwnPropertyDescriptors(members) as PropertyDescriptorMap);
}

/** Found on the logger rather than imported, so that it is right for whichever copy of pino made it. */
function symbolNamed(logger: unknown, description: string): symbol | undefined {
  if (typeof logger !== 'object' || logger === null) return undefined;
  const own = Object.getOwnPropertySymbols(logger).find((symbol) => symbol.description === description);
  return own ?? symbolNamed(Object.getPrototypeOf(logger), description);
}
