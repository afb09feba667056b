import { type Context, context } from '@opentelemetry/api';
import type { LogScope } from '../logging/log-context.js';
import { RequestContext } from '../resilience/request/request-context.js';
import { activeContext } from '../tracing/active-context.js';
import { SmallContext } from '../tracing/small-context.js';

/** All that one request, or one job, has to itself. */
export class RequestScope implements LogScope {
  watch: LogScope['watch'];
  logFields: LogScope['logFields'];
  isOver = false;
  #commands: RequestContext | undefined;

  get commands(): RequestContext {
    this.#commands ??= new RequestContext();
    return this.#commands;
  }

  end(): void {
    this.isOver = true;
    this.watch = this.logFields = undefined;
    this.#commands?.end();
  }
}

/**
 * Finds the scope of the code that is running. It rides in OpenTelemetry's context, because each further
 * `AsyncLocalStorage` slows every promise in the process.
 */
export class RequestScopes {
  readonly #key = Symbol();

  /** Also one that is over. */
  readonly last = (): RequestScope | undefined => activeContext()?.getValue(this.#key) as RequestScope | undefined;

  /** A pooled connection or a timer keeps the context of the request that made it, long after that has ended. */
  readonly current = (): RequestScope | undefined => {
    const scope = this.last();
    return scope?.isOver ? undefined : scope;
  };

  enter(parent: Context, scope: RequestScope): Context {
    return SmallContext.ownedBy(parent, this.#key, scope);
  }

  /** A job that is started in a request has its own commands, and takes the request's log fields along. */
  runJob<Result>(parent: Context, work: () => Result): Result {
    const [scope, outer] = [new RequestScope(), this.current()];
    scope.watch = outer?.watch;
    scope.logFields = outer?.logFields;
    const result = context.with(this.enter(parent, scope), work);
    if (!(result instanceof Promise)) return result;
    // Not a handler on the job's own promise, which would hide a rejection that nobody takes.
    return result.finally(() => scope.end()) as Result;
  }
}
