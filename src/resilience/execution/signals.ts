/** The second argument of a command's work, and the third of its fallback. */
export interface CallContext {
  /** Aborted when the result is no longer wanted. It is made only when read, because that is slow. */
  readonly signal: AbortSignal;
}

export class LazySignal implements CallContext {
  #controller: AbortController | undefined;
  #abortion: { reason: unknown } | undefined;

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      if (this.#abortion) this.#controller.abort(this.#abortion.reason);
    }
    return this.#controller.signal;
  }

  /** Static, so that the work is not handed a way to abort itself. */
  static abort(lazy: LazySignal, reason: unknown): void {
    lazy.#abortion = { reason };
    lazy.#controller?.abort(reason);
  }
}

export interface Cancellable {
  cancel(reason: unknown): void;
}

/** One listener for each signal, however many calls share it: Node warns at eleven, and adds each one slower. */
const watchers = new WeakMap<AbortSignal, Set<Cancellable>>();

function cancelAll(this: AbortSignal): void {
  for (const watcher of watchers.get(this) ?? []) watcher.cancel(this.reason);
}

export function watch(signal: AbortSignal, watcher: Cancellable): void {
  const all = watchers.get(signal) ?? new Set();
  if (all.size === 0) {
    signal.addEventListener('abort', cancelAll);
    watchers.set(signal, all);
  }
  all.add(watcher);
}

export function unwatch(signal: AbortSignal, watcher: Cancellable): void {
  const all = watchers.get(signal);
  if (all?.delete(watcher) && all.size === 0) signal.removeEventListener('abort', cancelAll);
}
