import type { LogScope } from './logging/log-context.js';
import { RequestContext } from './resilience/request/request-context.js';
import { ContextSlot } from './tracing/context-slot.js';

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
}

/** Finds the scope of the code that is running. */
export class RequestScopes extends ContextSlot<RequestScope> {
  /** A pooled connection or a timer keeps the context of the request that made it, long after that has ended. */
  readonly current = (): RequestScope | undefined => {
    const scope = this.get();
    return scope?.isOver ? undefined : scope;
  };

  /** A job that is started in a request has its own commands, and still logs as that request does. */
  forJob(): RequestScope {
    const [scope, outer] = [new RequestScope(), this.current()];
    scope.watch = outer?.watch;
    scope.logFields = outer?.logFields;
    return scope;
  }
}
