import { Call } from './call.js';
import type { CallOptions, CommandOptions, Work } from './options.js';
import type { Registry } from './registry.js';

/** A protected function. Where the work takes no input, neither does the command. */
export type Command<Input, Output> = undefined extends Input
  ? (input?: Input, options?: CallOptions) => Promise<Output>
  : (input: Input, options?: CallOptions) => Promise<Output>;

export function createCommand<Input, Output>(
  registry: Registry,
  name: string,
  work: Work<Input, Output>,
  options: CommandOptions<Input, Output> = {},
): Command<Input, Output> {
  if (typeof work !== 'function') throw new TypeError(`The work of the command ${name} must be a function`);
  const state = registry.define(name, options);
  const behaviour = { work, fallback: options.fallback };
  const command = (input: Input, call?: CallOptions): Promise<Output> =>
    new Promise((resolve, reject) => new Call(state, behaviour, input, call?.signal, resolve, reject).start());
  return command as Command<Input, Output>;
}
