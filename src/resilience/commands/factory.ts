import { refuseUnknown } from '../../support/errors.js';
import type { CommandError } from '../errors.js';
import { behaviourOf } from '../execution/behaviour.js';
import type { CallContext } from '../execution/signals.js';
import type { Registry } from '../registry.js';
import { run } from './command.js';
import { define } from './definition.js';
import type { CallOptions, PolicyOptions } from './options.js';

export interface CommandFactoryOptions {
  /** The options of every runner. */
  readonly defaults?: PolicyOptions | ((name: string) => PolicyOptions) | undefined;
  /** Options for single names. Each replaces the default option of the same name. */
  readonly named?: Readonly<Record<string, PolicyOptions>> | undefined;
}

/** A command whose work and fallback come with each call. */
export interface CommandRunner {
  run<Output>(
    work: (context: CallContext) => Output | PromiseLike<Output>,
    fallback?: (error: CommandError, context: CallContext) => NoInfer<Output> | PromiseLike<NoInfer<Output>>,
    options?: CallOptions,
  ): Promise<Output>;
}

export interface CommandFactory {
  /** The runner for a name. Asking again gives the same one. */
  create(name: string): CommandRunner;
}

export function createFactory(registry: Registry, given: CommandFactoryOptions = {}): CommandFactory {
  refuseUnknown('commandFactory', given, ['defaults', 'named']);
  const { defaults, named = {} } = given;
  const runners = new Map<string, CommandRunner>();

  const createRunner = (name: string): CommandRunner => {
    const own = Object.hasOwn(named, name) ? named[name] : undefined;
    const options = { ...(typeof defaults === 'function' ? defaults(name) : defaults), ...own };
    const common = behaviourOf<undefined, unknown>(name, () => {}, options);
    const state = registry.add(define(name, options));
    const runner: CommandRunner = {
      run(work, fallback, call) {
        const behaviour: typeof common = {
          ...common,
          work: (_input, context) => work(context),
          fallback: fallback && ((error, _input, context) => fallback(error, context)),
        };
        return run(state, behaviour, undefined, call?.signal) as Promise<Awaited<ReturnType<typeof work>>>;
      },
    };
    runners.set(name, runner);
    return runner;
  };

  return { create: (name) => runners.get(name) ?? createRunner(name) };
}
