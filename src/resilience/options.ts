import type { Section, Values } from '../config/declaration.js';
import type { CommandError } from './errors.js';
import { checkName } from './names.js';
import { breakerSettings, commandSettings, poolSettings } from './settings.js';
import type { CallContext } from './signals.js';

export type Work<Input, Output> = (input: Input, context: CallContext) => Output | PromiseLike<Output>;

export type Fallback<Input, Output> = (
  error: CommandError,
  input: Input,
  context: CallContext,
) => Output | PromiseLike<Output>;

export interface BreakerOptions {
  /** The fewest calls in the window that can open the circuit. Default: 20. */
  readonly minCalls?: number | undefined;
  /** The share of failed calls at which it opens. Default: 50. */
  readonly failurePercent?: number | undefined;
  /** How long it stays open before a trial call. Default: 5000. */
  readonly openMs?: number | undefined;
}

/** Each number here outranks the `default` in the settings, and yields to a setting under the command's name. */
export interface CommandOptions<Input, Output> {
  /** Default: 1000. */
  readonly timeoutMs?: number | undefined;
  /** The most calls under way at once. Default: 10. */
  readonly maxConcurrent?: number | undefined;
  /** Commands of a group share a pool of that name. Default: the command's name. */
  readonly group?: string | undefined;
  readonly breaker?: BreakerOptions | undefined;
  /** Gives the result when the work fails, times out or is refused. */
  readonly fallback?: Fallback<Input, Output> | undefined;
}

export interface CallOptions {
  /** Cancels the call, without counting as a failure. */
  readonly signal?: AbortSignal | undefined;
}

/** The functions of a command, as against the state that its name stands for. */
export interface Behaviour<Input, Output> {
  readonly work: Work<Input, Output>;
  readonly fallback: Fallback<Input, Output> | undefined;
}

/** A command's options as the settings that they stand for. */
export interface Definition {
  readonly name: string;
  readonly group: string;
  readonly command: Partial<Values<typeof commandSettings>>;
  readonly breaker: Partial<Values<typeof breakerSettings>>;
  readonly pool: Partial<Values<typeof poolSettings>>;
}

export function define(name: string, options: CommandOptions<never, unknown>): Definition {
  const { timeoutMs, maxConcurrent, group = name, breaker = {} } = options;
  checkName('command', name);
  checkName('group', group);
  const isolation = maxConcurrent === undefined ? undefined : 'SEMAPHORE';
  return {
    name,
    group,
    command: checked(name, commandSettings, { timeoutMs, maxConcurrent, isolation }),
    breaker: checked(name, breakerSettings, breaker),
    pool: checked(name, poolSettings, group === name ? { coreSize: maxConcurrent } : {}),
  };
}

/** Holds options to the same rules as settings, and leaves out those not given. */
function checked<S extends Section>(command: string, section: S, options: Partial<Values<S>>): Partial<Values<S>> {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const parsed = given.map(([option, value]) => {
    const type = section.settings[option]?.type;
    if (!type) throw new TypeError(`${command} has the unknown option ${option}`);
    const result = type.parse(String(value));
    if (result === undefined) throw new TypeError(`${command} has ${option} ${value}; expected ${type.expected}`);
    return [option, result];
  });
  return Object.fromEntries(parsed);
}
