import { messageOf } from '../support/errors.js';
import type { Reporter } from '../support/failure-reporter.js';

/** Whether the service has warmed up. */
export class Readiness {
  #holds = 0;
  #waiting: (() => void)[] = [];
  #isAbandoned = false;

  constructor(private readonly reporter: Reporter) {}

  get isHeld(): boolean {
    return this.#holds > 0;
  }

  hold(warmUp: PromiseLike<unknown>): void {
    if (typeof warmUp?.then !== 'function') throw new TypeError('holdReadiness takes a promise, such as cache.load()');
    this.#holds++;
    warmUp.then(
      () => --this.#holds === 0 && this.#wake(),
      (error) => this.reporter.warn(`Warming up failed (${messageOf(error)}), so the service will not become ready`),
    );
  }

  /** Resolves once nothing holds readiness back, or closing has begun. */
  async released(): Promise<void> {
    if (this.isHeld && !this.#isAbandoned) await new Promise<void>((wake) => this.#waiting.push(wake));
  }

  abandon(): void {
    this.#isAbandoned = true;
    this.#wake();
  }

  #wake(): void {
    for (const wake of this.#waiting.splice(0)) wake();
  }
}
