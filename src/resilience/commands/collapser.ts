import type { Timer } from '../../support/clock.js';
import { CommandFailedError } from '../errors.js';
import { behaviourOf } from '../execution/behaviour.js';
import { Call } from '../execution/call.js';
import type { Registry } from '../registry.js';
import { RequestCache } from '../request/request-cache.js';
import { SharedResult } from '../request/shared-result.js';
import { collapserSettings } from '../settings.js';
import { COUNT } from '../stats/command-stats.js';
import type { Command } from './command.js';
import { checked, define } from './definition.js';
import type { CallOptions, Fallback, PolicyOptions, Work } from './options.js';

/** A batch's results: by input, or in the order of the inputs. */
export type Answers<Input, Output> = ReadonlyMap<Input, Output> | readonly Output[];

export interface CollapserOptions<Input, Output> extends PolicyOptions {
  /** Whether a batch holds one request's calls, or those of every request. Default: `request`. */
  readonly scope?: 'request' | 'global' | undefined;
  /** How long a batch gathers calls. Default: 10. */
  readonly delayMs?: number | undefined;
  /** A batch of this size leaves at once. */
  readonly maxBatchSize?: number | undefined;
  /** Only inputs with the same shard go in one batch. */
  readonly shard?: ((input: Input) => string) | undefined;
  /** Within one request, calls with the same key share one result. The key must hold all that the result depends on. */
  readonly cacheKey?: ((input: Input) => string | undefined) | undefined;
  /** Answers for a whole batch that has failed. */
  readonly fallback?: Fallback<Input[], Answers<Input, Output>> | undefined;
}

interface Slot<Input, Output> {
  readonly input: Input;
  readonly result: SharedResult<Output>;
}

interface Batch<Input, Output> {
  /** By cache key or input, so that equal calls share a slot. */
  readonly slots: Map<unknown, Slot<Input, Output>>;
  readonly timer: Timer;
}

/** Gathers single calls into batches, each of which is one call of a command with the collapser's name. */
export function createCollapser<Input, Output>(
  registry: Registry,
  name: string,
  work: Work<Input[], Answers<Input, Output>>,
  options: CollapserOptions<Input, Output> = {},
): Command<Input, Output> {
  const { scope = 'request', delayMs, maxBatchSize, shard, cacheKey, ...batchOptions } = options;
  if (scope !== 'request' && scope !== 'global') throw new TypeError(`The scope of ${name} must be request or global`);
  const behaviour = behaviourOf(name, work, batchOptions);
  const command = registry.add(define(name, batchOptions));
  const state = registry.addCollapser(name, checked(name, collapserSettings, { delayMs, maxBatchSize }));
  const cache = new RequestCache<Input, Output>(state, registry.request, cacheKey);
  const { clock } = registry;

  /** Global batches, and those of calls made outside any request. */
  const sharedBatches = new Map<string | undefined, Batch<Input, Output>>();
  // A global batch works for many requests, so it must run in the context of none of them.
  const inScope = (run: () => void): void => (scope === 'global' ? registry.outside.runInAsyncScope(run) : run());

  const send = (gathered: Iterable<Slot<Input, Output>>): void => {
    const slots = [...gathered].filter(({ result }) => !result.isAbandoned);
    if (slots.length === 0) return;
    const inputs = slots.map(({ input }) => input);
    const fail = (error: unknown): void => {
      for (const { result } of slots) result.reject(error);
    };
    const call = new Call(command, behaviour, inputs, (answers) => answer(name, slots, answers), fail);
    let waiting = slots.length;
    for (const { result } of slots) result.onAbandoned = (reason) => --waiting === 0 && call.cancel(reason);
    state.sent(slots.length, clock.now());
    call.start();
    call.count(COUNT.collapsed, clock.now(), slots.length);
  };

  const enqueue = (input: Input, key: unknown): SharedResult<Output> => {
    const request = scope === 'request' ? registry.request() : undefined;
    const batches: typeof sharedBatches = request?.mapOf(sharedBatches) ?? sharedBatches;
    const shardKey = shard?.(input);
    const leave = (): void => {
      batch.timer.cancel();
      batches.delete(shardKey);
      inScope(() => send(batch.slots.values()));
    };
    const batch = batches.get(shardKey) ?? { slots: new Map(), timer: clock.after(state.config.delayMs, leave) };
    batch.timer.hold(true);
    batches.set(shardKey, batch);

    const known = batch.slots.get(key);
    const slot = known && !known.result.isAbandoned ? known : { input, result: new SharedResult<Output>() };
    batch.slots.set(key, slot);
    if (batch.slots.size >= state.config.maxBatchSize) leave();
    return slot.result;
  };

  const collapse = async (input: Input, { signal }: CallOptions = {}): Promise<Output> => {
    signal?.throwIfAborted();
    if (!state.config.cacheEnabled) return enqueue(input, Symbol()).join(signal);
    const key = cacheKey?.(input);
    const found = key === undefined ? undefined : cache.get(key);
    if (found) state.answeredFromCache(clock.now());
    const result = found?.result ?? enqueue(input, key ?? input);
    if (key !== undefined && !found) cache.set(key, { result });
    return result.join(signal);
  };

  return Object.assign(collapse, { clearCache: cache.clear }) as Command<Input, Output>;
}

function answer<Input, Output>(name: string, slots: Slot<Input, Output>[], answers: Answers<Input, Output>): void {
  // A list of another length cannot be matched to the inputs, and a guess could give one caller another's result.
  const list = Array.isArray(answers) && answers.length === slots.length ? answers : undefined;
  const map = answers instanceof Map ? answers : undefined;
  const problem = map
    ? 'its batch has no answer for this input'
    : `expected a Map, or a list of ${slots.length} answers`;
  for (const [index, { input, result }] of slots.entries()) {
    if (list || map?.has(input)) result.resolve(list ? list[index] : map?.get(input));
    else result.reject(new CommandFailedError(name, new Error(problem)));
  }
}
