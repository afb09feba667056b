import { causeOf } from './errors.js';

/** Where an engine says what an operator should know. A logger fits. */
export interface Reporter {
  info(message: string): void;
  warn(message: string): void;
}

/** Turns a run of failures into one warning, and its end into one line. */
export class FailureReporter {
  #cause: string | undefined;

  /** @param what The subject of both lines, such as "Sending spans to Zipkin". */
  constructor(
    private readonly reporter: Reporter,
    private readonly what: string,
  ) {}

  /** What went wrong last, while the outage lasts. */
  get cause(): string | undefined {
    return this.#cause;
  }

  failed(error: unknown): void {
    const isKnown = this.#cause !== undefined;
    this.#cause = causeOf(error);
    if (isKnown) return;
    this.reporter.warn(`${this.what} failed (${this.#cause}); the next report is when it works`);
  }

  /** Gives what the work returns, or reports what it throws. */
  attempt<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      this.failed(error);
      return undefined;
    }
  }

  succeeded(): void {
    if (this.#cause === undefined) return;
    this.#cause = undefined;
    this.reporter.info(`${this.what} works again`);
  }
}
