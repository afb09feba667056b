import { formatWithOptions, type InspectOptions } from 'node:util';
import { maskPrinted } from '../../support/secrets.js';
import type { Category } from '../category.js';
import { withoutColour } from '../formats/escape.js';
import type { Loggers } from '../loggers.js';

/** The `debug` package's export, as far as a caller needs to know it, so that its types are not needed. */
export interface DebugModule {
  (namespace: string): unknown;
  enabled(namespace: string): boolean;
}

interface Instance {
  readonly namespace: string;
  readonly log?: unknown;
}

interface Internals {
  /** What `DEBUG`, or `enable`, last asked for. */
  namespaces: unknown;
  readonly names: readonly unknown[];
  readonly inspectOpts?: InspectOptions;
  /** Only up to version 4.1. */
  readonly instances?: readonly Instance[];
  enabled(namespace: string): boolean;
  init?(instance: Instance): void;
  formatArgs(this: Instance, args: unknown[]): void;
  log(this: Instance, ...args: unknown[]): void;
}

const TOP = 'debug';
/** Some libraries make a namespace for each connection. Those beyond this many follow their level, unlisted. */
const MAX_NAMESPACES = 1000;

/** Makes each namespace a category below `debug`. Returns the function that undoes it. */
export function adoptDebug(given: DebugModule, loggers: Loggers): () => void {
  if (typeof given !== 'function' || !('selectColor' in given)) {
    throw new TypeError("adoptDebug takes what version 4 of the debug package exports, as in require('debug')");
  }
  const debug = given as unknown as Internals;
  const { enabled, init, formatArgs, log } = debug;
  const original = { enabled, init, formatArgs, log };
  const seen = new Map<string, { category: Category; names: unknown }>();
  loggers.detach(TOP);

  const categoryFor = (namespace: string): Category => {
    const known = seen.get(namespace);
    // `enable` makes a new list each time.
    if (known?.names === debug.names) return known.category;
    const name = [TOP, ...String(namespace).split(':')].filter(Boolean).join('.').replaceAll('/', '.');
    const isAskedFor = enabled.call(debug, namespace);
    if (!known && seen.size >= MAX_NAMESPACES) return loggers.unlisted(name, name, isAskedFor ? 'DEBUG' : undefined);
    const category = loggers.category(name);
    loggers.setAlone(name, isAskedFor ? 'DEBUG' : undefined);
    seen.set(namespace, { category, names: debug.names });
    return category;
  };

  const follow = (instance: Instance): void => {
    categoryFor(instance.namespace);
    if (debug.instances) askEachTime(instance, debug);
  };

  Object.assign(debug, {
    enabled(namespace) {
      const category = categoryFor(namespace);
      return category.allows('DEBUG') || category.records('DEBUG');
    },
    init(instance) {
      init?.(instance);
      follow(instance);
    },
    // An instance with an output of its own keeps it, and with it the usual prefix.
    formatArgs(args) {
      if (this.log) formatArgs.call(this, args);
    },
    log(...args) {
      const category = categoryFor(this.namespace);
      // An instance can be switched on by hand, whatever its level.
      const isSuppressed = !category.allows('DEBUG') && category.records('DEBUG');
      category.relay('DEBUG', isSuppressed, {}, () => ({
        message: maskPrinted(withoutColour(formatWithOptions(debug.inspectOpts ?? {}, ...args))),
      }));
    },
  } satisfies Pick<Internals, keyof typeof original>);
  for (const instance of debug.instances ?? []) follow(instance);

  // An instance asks again only when this value is another. With a debug token the answer differs by request.
  let { namespaces } = debug;
  Object.defineProperty(debug, 'namespaces', {
    get: () => Object(namespaces ?? ''),
    set(value) {
      namespaces = value;
    },
    configurable: true,
  });

  return () => {
    Object.assign(debug, original);
    Object.defineProperty(debug, 'namespaces', { value: namespaces, writable: true });
  };
}

/** Up to version 4.1 an instance is told whether it is on, and never asks. */
function askEachTime(instance: Instance, debug: Internals): void {
  let forced: boolean | undefined;
  Object.defineProperty(instance, 'enabled', {
    get: () => forced ?? debug.enabled(instance.namespace),
    set(isOn: boolean) {
      forced = isOn === debug.enabled(instance.namespace) ? undefined : isOn;
    },
  });
}
