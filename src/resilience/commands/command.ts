import { type Behaviour, behaviourOf } from '../execution/behaviour.js';
import { Call } from '../execution/call.js';
import type { CommandState } from '../execution/command-state.js';
import type { Registry } from '../registry.js';
import { type Cached, RequestCache } from '../request/request-cache.js';
import { SharedResult } from '../request/shared-result.js';
import { COUNT } from '../stats/command-stats.js';
import { define } from './definition.js';
import type { CallOptions, CommandOptions, Work } from './options.js';

/** Where the work takes no input, neither does what is made of it. */
export type Callable<Input, Result> = undefined extends Input
  ? (input?: Input, options?: CallOptions) => Result
  : (input: Input, options?: CallOptions) => Result;

/** A protected function. */
export type Command<Input, Output> = Callable<Input, Promise<Output>> & {
  /** Makes the current request's cache forget this input's result, or with no input all of them. */
  clearCache(input?: Input): void;
};

export function createCommand<Input, Output>(
  registry: Registry,
  name: string,
  work: Work<Input, Output>,
  options: CommandOptions<Input, Output> = {},
): Command<Input, Output> {
  const behaviour = behaviourOf(name, work, options);
  const state = registry.add(define(name, options));
  const cache = new RequestCache<Input, Output>(state, registry.request, options.cacheKey);

  const direct = (input: Input, call?: CallOptions): Promise<Output> => run(state, behaviour, input, call?.signal);

  const cached = async (input: Input, call?: CallOptions): Promise<Output> => {
    const key = state.config.cacheEnabled ? cache.keyOf?.(input) : undefined;
    if (key === undefined) return direct(input, call);
    call?.signal?.throwIfAborted();
    const found = cache.get(key);
    if (found) return answerFromCache(state, found).join(call?.signal);

    const result = new SharedResult<Output>();
    const shared = new Call(state, behaviour, input, result.resolve, result.reject);
    result.onAbandoned = (reason) => shared.cancel(reason);
    shared.start();
    cache.set(key, { result, logEntry: shared.logEntry });
    return result.join(call?.signal);
  };

  return Object.assign(options.cacheKey ? cached : direct, { clearCache: cache.clear }) as Command<Input, Output>;
}

export function run<Input, Output>(
  state: CommandState,
  behaviour: Behaviour<Input, Output>,
  input: Input,
  signal: AbortSignal | undefined,
): Promise<Output> {
  return new Promise((resolve, reject) => new Call(state, behaviour, input, resolve, reject).start(signal));
}

function answerFromCache<Output>(state: CommandState, { result, logEntry }: Cached<Output>): SharedResult<Output> {
  const { name, breaker, stats, config, runtime } = state;
  stats.count(COUNT.cached, runtime.clock.now());
  if (config.logEnabled) runtime.request()?.record(name, logEntry)?.add(COUNT.cached);
  runtime.events.emit('call', {
    command: name,
    breaker: breaker.name,
    outcome: 'cached',
    fallback: undefined,
    attempts: 0,
    durationMs: 0,
    error: undefined,
  });
  return result;
}
