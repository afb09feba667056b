import { unwatch, watch } from '../execution/signals.js';

/** One result that several callers wait for. Each may leave on its own, and the work stops when the last has. */
export class SharedResult<Value> {
  resolve!: (value: Value) => void;
  reject!: (error: unknown) => void;
  /** Told when no caller is left. */
  onAbandoned: (reason: unknown) => void = () => {};
  isAbandoned = false;
  #waiting = 0;
  #isSettled = false;

  readonly #promise = new Promise<Value>((resolve, reject) => {
    this.resolve = (value) => {
      this.#isSettled = true;
      resolve(value);
    };
    this.reject = (error) => {
      this.#isSettled = true;
      reject(error);
    };
  });

  join(signal: AbortSignal | undefined): Promise<Value> {
    this.#waiting++;
    return new Promise((resolve, reject) => {
      const watcher = {
        cancel: (reason: unknown): void => {
          reject(reason);
          if (--this.#waiting > 0 || this.#isSettled) return;
          this.isAbandoned = true;
          this.onAbandoned(reason);
        },
      };
      if (signal) watch(signal, watcher);
      this.#promise.then(resolve, reject).finally(() => signal && unwatch(signal, watcher));
    });
  }
}
