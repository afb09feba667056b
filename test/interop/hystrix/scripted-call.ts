import {
  CircuitOpenError,
  CommandError,
  CommandFailedError,
  CommandRejectedError,
  CommandTimeoutError,
} from '../../../index.js';
import type { CallScript } from './script.js';

export class CallerError extends Error {}

/** One scripted call: what its work and fallback do, and how it ended. The twin of the peer's Call.java. */
export class ScriptedCall {
  readonly controller = new AbortController();
  readonly held = latch();
  readonly gate = latch();
  outcome!: Promise<string>;
  ran = false;
  interrupted = false;

  constructor(readonly script: CallScript) {}

  async work(signal: AbortSignal): Promise<string> {
    this.ran = true;
    signal.addEventListener('abort', () => {
      this.interrupted = true;
    });
    await this.#pause('work');
    if (this.script.work === 'fails') throw new Error('work');
    if (this.script.work === 'blames the caller') throw new CallerError();
    return `result ${this.script.id}`;
  }

  async fallback(): Promise<string> {
    await this.#pause('fallback');
    if (this.script.fallback === 'fails') throw new Error('fallback');
    return 'fallback';
  }

  follow(result: Promise<string>): void {
    this.outcome = result.catch((error) => (error === this.controller.signal.reason ? 'cancelled' : describe(error)));
  }

  async #pause(place: CallScript['hold']): Promise<void> {
    if (this.script.hold !== place) return;
    this.held.open();
    await this.gate.opened;
  }
}

function latch() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

function describe(error: unknown): string {
  if (error instanceof CallerError) return 'caller error';
  if (!(error instanceof CommandError)) return String(error);
  const cause = isFrom('work', error.cause) ? ' with cause' : '';
  return `${kindOf(error)}${cause}${isFrom('fallback', error.fallbackError) ? ' and fallback error' : ''}`;
}

function kindOf(error: CommandError): string {
  if (error instanceof CommandFailedError) return 'failure';
  if (error instanceof CommandTimeoutError) return 'timeout';
  if (error instanceof CircuitOpenError) return 'short circuit';
  return error instanceof CommandRejectedError ? `${error.limit} rejection` : error.name;
}

function isFrom(place: string, error: unknown): boolean {
  return error instanceof Error && (error.message === place || isFrom(place, error.cause));
}
