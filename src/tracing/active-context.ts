import { type Context, type ContextManager, context, ROOT_CONTEXT } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';

/** Where every copy of the API package keeps what has been registered. */
export const REGISTRY = Symbol.for('opentelemetry.js.api.1');
let registry: { readonly context?: ContextManager } | undefined;
let ownManager: ContextManager | undefined;

/** Another's manager may keep things of its own in each context, as Sentry's does its scopes. */
export function hasForeignContextManager(): boolean {
  return registry?.context !== ownManager;
}

/** Makes contexts follow asynchronous work, unless something already does. */
export function ensureContextManager(): void {
  if (!Reflect.get(globalThis, REGISTRY)?.context) {
    ownManager = new AsyncLocalStorageContextManager().enable();
    context.setGlobalContextManager(ownManager);
  }
  registry = Reflect.get(globalThis, REGISTRY);
}

/**
 * `context.active()` for hot paths: it skips the version check that the API repeats on each call, and gives undefined
 * where there is no context to look into.
 */
export function activeContext(): Context | undefined {
  const active = registry?.context?.active();
  return active === ROOT_CONTEXT ? undefined : active;
}

/** `context.with()` for hot paths, likewise. */
export function runIn<Result>(active: Context, work: () => Result): Result {
  const manager = registry?.context;
  return manager ? manager.with(active, work) : context.with(active, work);
}
