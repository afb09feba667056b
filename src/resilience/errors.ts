import { messageOf } from '../support/errors.js';

/**
 * Why a command gave no result. The fallback receives one; without a fallback, the caller does.
 *
 * @example
 * fallback: (error, sku) => (error instanceof CircuitOpenError ? listPrice(sku) : Promise.reject(error))
 */
export class CommandError extends Error {
  override readonly name: string = 'CommandError';
  /** What the fallback threw, when it failed too. */
  declare fallbackError?: unknown;

  constructor(
    readonly command: string,
    problem: string,
    options?: ErrorOptions,
  ) {
    super(`${command} ${problem}`, options);
  }
}

/** The work threw, and `cause` is what it threw. */
export class CommandFailedError extends CommandError {
  override readonly name = 'CommandFailedError';

  constructor(command: string, cause: unknown) {
    super(command, `failed: ${messageOf(cause)}`, { cause });
  }
}

/** The work returned a result that `isFailure` counts as a failure. */
export class CommandResultError extends CommandError {
  override readonly name = 'CommandResultError';

  constructor(
    command: string,
    readonly result: unknown,
  ) {
    super(command, 'returned a result that counts as a failure');
  }
}

/** The work did not end in time. This is also the reason of its aborted signal. */
export class CommandTimeoutError extends CommandError {
  override readonly name = 'CommandTimeoutError';

  constructor(
    command: string,
    readonly timeoutMs: number,
  ) {
    super(command, `timed out after ${timeoutMs} ms`);
  }
}

/** The circuit is open, so the work was not started. */
export class CircuitOpenError extends CommandError {
  override readonly name = 'CircuitOpenError';

  constructor(command: string) {
    super(command, 'was not called, because its circuit is open');
  }
}

/** A limit was reached. For the `fallback` limit, `cause` is the error that the fallback was to handle. */
export class CommandRejectedError extends CommandError {
  override readonly name = 'CommandRejectedError';

  constructor(
    command: string,
    readonly limit: 'pool' | 'semaphore' | 'rate' | 'fallback',
    options?: ErrorOptions,
  ) {
    super(command, `was rejected at its ${limit} limit`, options);
  }
}
