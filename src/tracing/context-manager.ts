import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { type Context, ROOT_CONTEXT } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';

/** From Node 24 on, `run` copies the map of all stores twice: on the way in, and on the way out. */
const RUN_COPIES = Number.parseInt(process.versions.node, 10) >= 24;

/** OpenTelemetry's context manager, with a quicker way in for each request and command. */
export class OwnContextManager extends AsyncLocalStorageContextManager {
  readonly storage = new AsyncLocalStorage<Context>();

  override active(): Context {
    return this.storage.getStore() ?? ROOT_CONTEXT;
  }

  override with<Args extends unknown[], Work extends (...args: Args) => ReturnType<Work>>(
    context: Context,
    work: Work,
    self?: ThisParameterType<Work>,
    ...args: Args
  ): ReturnType<Work> {
    return this.storage.run(context, self == null ? work : (work.bind(self) as Work), ...args);
  }

  override disable(): this {
    this.storage.disable();
    return this;
  }

  /**
   * A resource's scope puts the old map back as it was, which saves the second copy. That pays only inside another
   * context: outside there is little to copy, and the first scope in a callback from native code is dear.
   */
  enter<Result>(context: Context, work: () => Result): Result {
    if (!RUN_COPIES || !this.storage.getStore()) return this.storage.run(context, work);
    return new AsyncResource('SteelcapContext')
      .emitDestroy()
      .runInAsyncScope(this.#inside<Result>, this, context, work);
  }

  #inside<Result>(context: Context, work: () => Result): Result {
    this.storage.enterWith(context);
    return work();
  }
}
