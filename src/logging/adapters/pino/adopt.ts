import type { Category } from '../../category.js';
import type { Level } from '../../levels.js';
import type { Logger } from '../../logger.js';
import type { LineLevel, LogTrace, Origin } from '../../record.js';
import { adoptionHosts } from '../adoption-link.js';
import { filesOf, holderOf, type Keys, keysOf, type PinoLogger, scaleOf } from './internals.js';
import { Lines } from './lines.js';

/** The part of the management object that the adapter uses. */
interface Host {
  logger(name: string, options?: { readonly level?: Level | undefined }): Logger;
  currentTrace(): LogTrace | undefined;
}

type Method = (this: Adopted, ...args: unknown[]) => unknown;

interface Following {
  readonly name: string;
  readonly category: Category;
  readonly threshold: () => number;
  /** The logger whose level is the category's. */
  readonly owner: object | undefined;
}

/** Children inherit from their parents, so what is put on one logger also serves all that descend from it. */
interface Adopted extends PinoLogger {
  [FOLLOWS]: Following;
  emit(event: string, ...args: unknown[]): unknown;
  child(bindings: Readonly<Record<string, unknown>>, options?: { level?: string; customLevels?: object }): Adopted;
}

const FOLLOWS = Symbol('steelcap category');
const OFF = Number.POSITIVE_INFINITY;
const THRESHOLDS: Record<Level, number> = { TRACE: 10, DEBUG: 20, INFO: 30, WARN: 40, ERROR: 50, FATAL: 60, OFF };
const LABELS = Object.keys(THRESHOLDS) as Level[];
const NOWHERE = { write() {} };

/** A child with one of these bindings is a category of its own, below its parent's. */
const NAMING_BINDINGS = ['module', 'component', 'name'];
/** A binding can be a request's data. Children beyond these numbers follow their level, but are not listed. */
const MAX_LISTED = { outsideRequests: 1000, inRequests: 100 };
const MAX_NAME_LENGTH = 256;

/**
 * Makes a pino logger and its children follow the category `name`. Their lines get the trace ids, and also go to the log
 * that `logfile` serves.
 *
 * @example
 * const log = adoptPino(management, 'shop', pino());
 * const orders = log.child({ module: 'orders' }); // the category shop.orders
 */
export function adoptPino<Pino extends PinoLogger>(management: Host, name: string, logger: Pino): Pino {
  const keys = keysOf(logger);
  const host = keys && adoptionHosts.get(management.logger(name));
  if (!keys || !host) throw new TypeError('adoptPino takes the management object, a name and a pino logger');
  const root = logger as PinoLogger as Adopted;
  const { loggers } = host;
  const isInOurFile = filesOf(logger, keys).some((path) => host.isOurFile(path));
  const origin: Origin = { isShownElsewhere: true, isInOurFile, outputs: () => [] };
  const weightOf = scaleOf(logger, keys);
  const numberOf = (target: PinoLogger, label: string): number =>
    label === 'silent' ? OFF : weightOf(pinoValueOf(target, label));

  const weighed = ({ levels }: PinoLogger): [string, number][] =>
    Object.entries(levels.values).map(([label, value]) => [label, weightOf(value)]);

  const follow = (target: Adopted, category: string, label?: string): void => {
    const own = label === undefined ? undefined : numberOf(target, label);
    const level = own === undefined ? undefined : levelOf(own);
    const ours = loggers.category(category, level);
    // A custom level between two of ours holds for as long as the category stays at the one below it.
    const threshold = (): number => (own !== undefined && ours.level() === level ? own : THRESHOLDS[ours.level()]);
    target[FOLLOWS] = { name: category, category: ours, threshold, owner: target };
  };

  const room = { ...MAX_LISTED };
  const followBinding = (target: Adopted, binding: string, value: string): void => {
    const parent = target[FOLLOWS];
    const full = `${parent.name}.${value}`;
    if (full.length > MAX_NAME_LENGTH) return;
    const where = parent.category.isInRequest() ? 'inRequests' : 'outsideRequests';
    // In a request, `name` is more often a customer's than a logger's.
    const mayList = parent.owner && (where === 'outsideRequests' || binding !== 'name');
    if (loggers.has(full) || (mayList && room[where]-- > 0)) follow(target, full);
    else {
      const category = loggers.unlisted(full, parent.category.name);
      target[FOLLOWS] = { name: full, category, threshold: () => THRESHOLDS[category.level()], owner: undefined };
    }
  };

  /** A child that has a level but no category of its own keeps that level. */
  const setLevel = (target: Adopted, label: string): void => {
    const [following, value] = [target[FOLLOWS], numberOf(target, label)];
    if (following.owner === target) follow(target, following.name, label);
    else target[FOLLOWS] = { ...following, threshold: () => value };
  };

  /** Has pino switch every method on, and puts our own test in front of each. */
  const gate = (target: Adopted): void => {
    const labels = weighed(target).sort(([, a], [, b]) => a - b);
    (Reflect.get(target, keys.setLevel) as Method).call(target, labels[0]?.[0]);
    for (const [label, value] of labels) {
      const [write, level] = [Reflect.get(target, label) as Method, levelOf(value) as LineLevel];
      const method: Method = function (...args) {
        const self = this ?? target;
        const { threshold, category } = self[FOLLOWS];
        if (value >= threshold()) write.apply(self, args);
        else if (category.records(level)) write.apply(Object.create(self, { [keys.stream]: { value: NOWHERE } }), args);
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
  const mixin: Method | undefined = Reflect.get(root, keys.mixin);
  const asJson: Method = Reflect.get(root, keys.asJson);
  // An output that leaves out what the code itself asks for is meant to.
  let unchecked = numberOf(root, label);
  function addMembers(given: object, value: number, from: Adopted = root): object {
    const [{ category }, lines] = [from[FOLLOWS], Lines.of(from, keys as Keys)];
    const mixed = mixin?.call(root, given, value, from) as object | undefined;
    const trace = lines.takesIdsAsText ? undefined : category.trace();
    return Object.assign(lines.membersFor({ ...mixed, ...given }, category.contextFields(), trace), mixed);
  }
  const members: ThisType<Adopted> = {
    get levelVal(): number {
      return this[FOLLOWS].threshold();
    },
    get level(): string {
      const enabled = weighed(this).filter(([, value]) => value >= this[FOLLOWS].threshold());
      return enabled.sort(([, a], [, b]) => a - b)[0]?.[0] ?? 'silent';
    },
    set level(given: string) {
      const [before, values] = [this.level, this.levels.values];
      setLevel(this, given);
      this.emit('level-change', this.level, values[this.level], before, values[before], this);
    },
    isLevelEnabled(given: string): boolean {
      return given in this.levels.values && numberOf(this, given) >= this[FOLLOWS].threshold();
    },
    child(...[bindings, options]: Parameters<Adopted['child']>): Adopted {
      const made = child.call(this, bindings, options && { ...options, level: undefined });
      if (options?.customLevels) gate(made);
      const binding = NAMING_BINDINGS.find((key) => typeof bindings[key] === 'string' && bindings[key]);
      if (binding) followBinding(made, binding, bindings[binding] as string);
      if (options?.level && (!binding || options.level !== this.level)) setLevel(made, options.level);
      return made;
    },
    get [keys.mixin](): typeof addMembers | undefined {
      const isNeeded = mixin || !Lines.of(this, keys).takesIdsAsText || this[FOLLOWS].category.contextFields();
      return isNeeded ? addMembers : undefined;
    },
    [keys.asJson](own: Record<string, unknown>, message: unknown, value: number, time: string): string {
      const { category } = this[FOLLOWS];
      const lines = Lines.of(this, keys);
      const trace = category.trace();
      const bare = asJson.call(this, own, message, value, time) as string;
      const text = trace && lines.takesIdsAsText ? lines.withIds(bare, own, trace) : bare;
      const level = levelOf(weightOf(value)) as LineLevel;
      const isSuppressed = Reflect.get(this, keys.stream) === NOWHERE;
      category.relay(level, isSuppressed, origin, () => lines.read(bare, own, message, trace));
      if (isSuppressed || weightOf(value) >= unchecked) return text;
      const holder = holderOf(this, keys, value);
      unchecked = holder ? 0 : weightOf(value);
      if (holder) host.heldBack(name, holder, level);
      return text;
    },
  };
  host.added(name);
  return Object.defineProperties(logger, Object.getOwnPropertyDescriptors(members) as PropertyDescriptorMap);
}

/** Pino takes a level by its number too. */
function pinoValueOf({ levels: { values } }: PinoLogger, label: string | number): number {
  const value = values[label] ?? Object.values(values).find((each) => each === label);
  if (value === undefined) throw new Error(`unknown level ${label}`);
  return value;
}

function levelOf(value: number): Level {
  return value === OFF ? 'OFF' : (LABELS[Math.min(Math.floor(value / 10), 6) - 1] ?? 'TRACE');
}
