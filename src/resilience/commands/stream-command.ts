import type { CommandError } from '../errors.js';
import { behaviourOf } from '../execution/behaviour.js';
import { Call } from '../execution/call.js';
import type { CallContext } from '../execution/signals.js';
import type { Registry } from '../registry.js';
import { COUNT } from '../stats/command-stats.js';
import type { Callable } from './command.js';
import { define } from './definition.js';
import { Handoff } from './handoff.js';
import type { CallOptions, PolicyOptions } from './options.js';

type Items<Item> = AsyncIterable<Item> | Iterable<Item>;
type Source<Item> = Items<Item> | PromiseLike<Items<Item>>;

export type StreamWork<Input, Item> = (input: Input, context: CallContext) => Source<Item>;

export interface StreamCommandOptions<Input, Item> extends PolicyOptions {
  /** Its items follow any that the work gave before it failed. */
  readonly fallback?: ((error: CommandError, input: Input, context: CallContext) => Source<Item>) | undefined;
}

/** A protected stream. The work starts when the first item is asked for. */
export type StreamCommand<Input, Item> = Callable<Input, AsyncIterableIterator<Item>>;

/** The whole stream is one call, whose work is to hand the items to the reader one by one. */
export function createStreamCommand<Input, Item>(
  registry: Registry,
  name: string,
  work: StreamWork<Input, Item>,
  options: StreamCommandOptions<Input, Item> = {},
): StreamCommand<Input, Item> {
  const { fallback, isRetryable, isCallerError } = behaviourOf<Input, Items<Item>>(name, work, options);
  const state = registry.add(define(name, options, 'SEMAPHORE'));
  const { clock } = registry;

  const stream = (input: Input, { signal }: CallOptions = {}): AsyncIterableIterator<Item> => {
    const handoff = new Handoff<Item>();
    let hasEmitted = false;

    const pumpWork = async (_input: Input, context: CallContext): Promise<void> => {
      const { attempt } = call;
      for await (const item of await work(input, context)) {
        if (!attempt || attempt.isDecided) return;
        hasEmitted = true;
        call.count(COUNT.emit, clock.now());
        attempt.pause(clock.now());
        await handoff.put(item);
        if (attempt.isDecided) return;
        attempt.resume(clock.now());
      }
    };

    const pumpFallback = async (error: CommandError, _input: Input, context: CallContext): Promise<void> => {
      for await (const item of (await fallback?.(error, input, context)) ?? []) {
        if (call.isSettled) return;
        call.count(COUNT['fallback-emit'], clock.now());
        await handoff.put(item);
        if (call.isSettled) return;
      }
    };

    const behaviour = {
      work: pumpWork,
      fallback: fallback && pumpFallback,
      isCallerError,
      // A second attempt would repeat the items that the reader already has.
      isRetryable: (error: CommandError) => !hasEmitted && (isRetryable?.(error) ?? true),
      isFailure: undefined,
      lastGood: undefined,
    };
    const call: Call<Input, void> = new Call(state, behaviour, input, handoff.end, handoff.fail);
    let hasStarted = false;

    async function* read(): AsyncGenerator<Item> {
      call.start(signal);
      hasStarted = true;
      yield* handoff.items();
    }
    const items = read();
    // A generator would put off its reader's leaving until the item that it waits for has come, or timed out.
    const leave = (): void => {
      handoff.end();
      if (hasStarted) call.cancel(new DOMException('The reader has left', 'AbortError'));
    };
    return {
      next: () => items.next(),
      return(value) {
        leave();
        return items.return(value);
      },
      throw(error) {
        leave();
        return items.throw(error);
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  };

  return stream as StreamCommand<Input, Item>;
}
