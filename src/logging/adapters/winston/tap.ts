import type { Logger } from 'winston';
import type { Category } from '../../category.js';
import { tracePrefix } from '../../formats/formats.js';
import { withPlainConsole } from '../../plain-console.js';
import type { LineLevel, Origin } from '../../record.js';
import { contentOf, enriched } from './info.js';
import { type Info, LEVEL, type Transport } from './transports.js';

/** A logger with no transport keeps its lines for the first that it gets, and winston sets no bound on that. */
const MAX_UNCLAIMED_LINES = 1000;

/** One adopted logger, or child, as the tap sees it. */
export interface Source {
  readonly category: Category;
  readonly origin: Origin;
  /** Winston's name for the level in force. */
  threshold(): string;
  levelOf(name: string): LineLevel;
  wantsPrefix(): boolean;
  /** Told of each line that the category has let through. */
  passed(name: string): void;
}

const taps = new WeakMap<Logger, Tap>();
/** For each formatted line, the level that was in force when it was logged. */
const thresholds = new WeakMap<object, string>();
const steered = new WeakSet<Transport>();

/**
 * Where all lines of a winston logger and its children pass. Our log is fed from here rather than by a transport: one
 * would come after winston's queue, so it would lose the request's context and stall whenever another transport does.
 */
export class Tap {
  /** The logger's own, if it is adopted and not only a child of it. */
  source: Source | undefined;
  #caller: Source | undefined;

  static of(root: Logger): Tap {
    const tap = taps.get(root) ?? new Tap(root);
    taps.set(root, tap);
    return tap;
  }

  private constructor(private readonly root: Logger) {
    const write = root.write.bind(root) as (info: unknown) => boolean;
    root.write = (info: unknown): boolean => {
      const source = this.#caller ?? this.source;
      this.#caller = undefined;
      if (!source || !this.#isOrdinary(info)) return write(info);
      const formatted = this.#take(info, source);
      return formatted ? write(formatted) : true;
    };
    // The format has already run for a line that we have taken.
    const transform = root._transform;
    root._transform = (info, encoding, done) => {
      if (!thresholds.has(info) || root.silent) return transform.call(root, info, encoding, done);
      try {
        root.push(info);
      } finally {
        Reflect.get(root, '_writableState').sync = false;
        done();
      }
    };
  }

  /** Runs a child's method. Its line reaches the root as if the root had made it. */
  as<Result>(source: Source, call: () => Result): Result {
    this.#caller = source;
    try {
      return call();
    } finally {
      this.#caller = undefined;
    }
  }

  /** Whether anyone wants a line of this level: the category, a transport with its own level, or the recorder. */
  wants(name: string, source: Source): boolean {
    return this.#reaches(name, source.threshold()) || this.#isWantedAnyway(name) || isRecorded(name, source);
  }

  #reaches(name: string, threshold: string | undefined): boolean {
    const { levels } = this.root;
    return threshold !== undefined && (levels[name] as number) <= (levels[threshold] as number);
  }

  #isWantedAnyway(name: string): boolean {
    // `transports` would make a new array for each call.
    const { pipes } = (this.root as unknown as { _readableState: { pipes: Transport | Transport[] | null } })
      ._readableState;
    if (!Array.isArray(pipes)) return this.#reaches(name, pipes?.level);
    for (const { level } of pipes) if (this.#reaches(name, level)) return true;
    return false;
  }

  /** Crashes, which are in our log already, and mistakes, which winston reports, take winston's own way. */
  #isOrdinary(given: unknown): given is Info {
    if (typeof given !== 'object' || given === null) return false;
    const info = given as Info;
    thresholds.delete(info);
    const isCrash = (info.exception === true || info.rejection === true) && 'process' in info;
    return !this.root.silent && !isCrash && typeof this.root.levels[String(info[LEVEL] ?? info.level)] === 'number';
  }

  /** Returns what the transports are to get, if anything. */
  #take(given: Info, source: Source): Info | undefined {
    const [{ root }, { category }, threshold] = [this, source, source.threshold()];
    const name = String(given[LEVEL] ?? given.level);
    const isOn = this.#reaches(name, threshold);
    const [isForThem, isKept] = [isOn || this.#isWantedAnyway(name), !isOn && isRecorded(name, source)];
    if (!isForThem && !isKept) return undefined;

    const [trace, fields] = [category.trace(), category.contextFields()];
    const prefix = source.wantsPrefix() ? tracePrefix(trace) : '';
    const info = trace || fields ? enriched(given, { ...fields, ...trace }, prefix) : given;
    info[LEVEL] ??= name;
    const formatted: unknown = root.format.transform(info as never, root.format.options);
    if (typeof formatted !== 'object' || formatted === null) return undefined;

    const read = () => contentOf(formatted as Info, trace, prefix);
    if (isOn || isKept) category.relay(source.levelOf(name), isKept, source.origin, read);
    if (isOn) source.passed(name);
    if (!isForThem || (root.transports.length === 0 && root.writableLength >= MAX_UNCLAIMED_LINES)) return undefined;
    thresholds.set(formatted, threshold);
    for (const transport of root.transports) steer(transport);
    return formatted as Info;
  }
}

function isRecorded(name: string, source: Source): boolean {
  return source.category.records(source.levelOf(name));
}

/**
 * A transport with no level asks the first logger that it was added to, at whatever time it gets to a line. This has it
 * go by the level of the line's own logger, as it was when the line was logged.
 */
function steer(transport: Transport): void {
  if (steered.has(transport)) return;
  steered.add(transport);
  const wrap = (method: string, infoOf: (first: never) => object): void => {
    const original = Reflect.get(transport, method);
    if (typeof original !== 'function') return;
    Reflect.set(transport, method, (...args: [never]) => {
      const [level, parent] = [thresholds.get(infoOf(args[0])), Reflect.get(transport, 'parent')];
      if (level === undefined) return original.apply(transport, args);
      Reflect.set(transport, 'parent', { level });
      try {
        return withPlainConsole(() => original.apply(transport, args));
      } finally {
        Reflect.set(transport, 'parent', parent);
      }
    });
  };
  wrap('_write', (info: object) => info);
  wrap('_accept', ({ chunk }: { chunk: object }) => chunk);
}
