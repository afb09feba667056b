import { checkFunction } from '../../support/errors.js';
import type { CommandOptions, Fallback, Work } from '../commands/options.js';
import type { CommandError } from '../errors.js';
import { LastGood } from './last-good.js';

/** The functions of a command, as against the state that its name stands for. */
export interface Behaviour<Input, Output> {
  readonly work: Work<Input, Output>;
  readonly fallback: Fallback<Input, Output> | undefined;
  readonly isFailure: ((result: Output) => boolean) | undefined;
  readonly isCallerError: ((error: unknown) => boolean) | undefined;
  readonly isRetryable: ((error: CommandError) => boolean) | undefined;
  readonly lastGood: LastGood<Input, Output> | undefined;
}

export function behaviourOf<Input, Output>(
  name: string,
  work: Work<Input, Output>,
  { fallback, isFailure, isCallerError, cacheKey, shareKey, retry, lastGood }: CommandOptions<Input, Output>,
): Behaviour<Input, Output> {
  const functions = {
    work: work ?? null,
    fallback,
    isFailure,
    isCallerError,
    cacheKey,
    shareKey,
    'retry.when': retry?.when,
  };
  for (const [option, value] of Object.entries(functions)) {
    if (value !== undefined) checkFunction(`The ${option} of ${name}`, value);
  }
  return {
    work,
    fallback,
    isFailure,
    isCallerError,
    isRetryable: retry?.when,
    lastGood: lastGood && new LastGood(lastGood),
  };
}
