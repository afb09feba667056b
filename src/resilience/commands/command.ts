import { type Behaviour, behaviourOf } from '../execution/behaviour.js';
import { Call } from '../execution/call.js';
import type { CommandState } from '../execution/command-state.js';
import type { Registry } from '../registry.js';
import { type Cached, RequestCache } from '../request/request-cache.js';
import { SharedResult } from '../request/shared-result.js';
import { COUNT } from '../stats/command-stats.js';
import { define } from './definition.js';
import type { CallOptions, CommandOptions, Work } from './options.js';

/** Past this many keys under way at once, further calls run by themselves. */
const MAX_SHARED_RUNS = 10_000;
/** By the name's state, which a second definition of it shares. */
const sharedRuns = new WeakMap<CommandState, Map<string, unknown>>();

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
  const { shareKey, ...others } = options;
  const state = registry.add(define(name, others));
  const cache = new RequestCache<Input, Output>(state, registry.request, options.cacheKey);

  const direct = (input: Input, call?: CallOptions): Promise<Output> => run(state, behaviour, input, call?.signal);

  const { cacheKey } = options;
  const underWay = (sharedRuns.get(state) ?? new Map()) as Map<string, Cached<Output>>;
  if (shareKey) sharedRuns.set(state, underWay);

  /** Starts a call that others can join: under a key until it ends, and through the request's cache. */
  const startShared = (input: Input, key: string | undefined): Cached<Output> => {
    const result = new SharedResult<Output>();
    const ending =
      <Value>(settle: (value: Value) => void) =>
      (value: Value): void => {
        if (key !== undefined && underWay.get(key)?.result === result) underWay.delete(key);
        settle(value);
      };
    const call = new Call(state, behaviour, input, ending(result.resolve), ending(result.reject));
    result.onAbandoned = (reason) => call.cancel(reason);
    call.start();
    const started = { result, logEntry: call.logEntry };
    if (key !== undefined && !call.isSettled && underWay.size < MAX_SHARED_RUNS) underWay.set(key, started);
    return started;
  };

  const keyed = async (input: Input, call?: CallOptions): Promise<Output> => {
    const [inRequest, shared] = [state.config.cacheEnabled ? cacheKey?.(input) : undefined, shareKey?.(input)];
    if (inRequest === undefined && shared === undefined) return direct(input, call);
    call?.signal?.throwIfAborted();
    const cached = inRequest === undefined ? undefined : cache.get(inRequest);
    const found = cached ?? (shared === undefined ? undefined : underWay.get(shared));
    if (found) countAsCached(state, found);
    const joined = found ?? startShared(input, shared);
    if (inRequest !== undefined) cache.set(inRequest, joined);
    return joined.result.join(call?.signal);
  };

  return Object.assign(cacheKey || shareKey ? keyed : direct, { clearCache: cache.clear }) as Command<Input, Output>;
}

export function run<Input, Output>(
  state: CommandState,
  behaviour: Behaviour<Input, Output>,
  input: Input,
  signal: AbortSignal | undefined,
): Promise<Output> {
  return new Promise((resolve, reject) => new Call(state, behaviour, input, resolve, reject).start(signal));
}

function countAsCached<Output>(state: CommandState, { logEntry }: Cached<Output>): void {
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
}
