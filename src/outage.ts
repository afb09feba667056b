import { codeOf, messageOf } from './errors.js';

/** Where an engine says what an operator should know. A logger fits. */
export interface Reporter {
  info(message: string): void;
  warn(message: string): void;
}

/** Turns a run of failures into one warning, and its end into one line. */
export class Outage {
  #ongoing = false;

  /** @param what The subject of both lines, such as "Sending spans to Zipkin". */
  constructor(
    private readonly reporter: Reporter,
    private readonly what: string,
  ) {}

  failed(error: unknown): void {
    if (this.#ongoing) return;
    this.#ongoing = true;
    this.reporter.warn(`${this.what} failed (${codeOf(error) ?? messageOf(error)}); the next report is when it works`);
  }

  succeeded(): void {
    if (!this.#ongoing) return;
    this.#ongoing = false;
    this.reporter.info(`${this.what} works again`);
  }
}
