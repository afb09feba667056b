import { type Context, type ContextManager, context, ROOT_CONTEXT } from '@opentelemetry/api';
import { OwnContextManager } from './context-manager.js';

/** Where every copy of the API package keeps what has been registered. */
export const REGISTRY = Symbol.for('opentelemetry.js.api.1');
/** Read once, because the API's exports are getters. */
const ROOT = ROOT_CONTEXT;
let registry: { readonly context?: ContextManager } | undefined;
let ownManager: OwnContextManager | undefined;

/** Another's manager may keep things of its own in each context, as Sentry's does its scopes. */
export function hasForeignContextManager(): boolean {
  return registry?.context !== ownManager;
}

/** Makes contexts follow asynchronous work, unless something already does. */
export function ensureContextManager(): void {
  if (!Reflect.get(globalThis, REGISTRY)?.context) {
    ownManager = new OwnContextManager();
    context.setGlobalContextManager(ownManager);
  }
  registry = Reflect.get(globalThis, REGISTRY);
}

/**
 * `context.active()` for hot paths: it skips the version check that the API repeats on each call, and gives undefined
 * where there is no context to look into.
 */
export function activeContext(): Context | undefined {
  const manager = registry?.context;
  const active = manager === ownManager ? ownManager?.storage.getStore() : manager?.active();
  return active === ROOT ? undefined : active;
}

/** `context.with()` for hot paths, likewise. */
export function runIn<Result>(active: Context, work: () => Result): Result {
  const manager = registry?.context;
  return manager && manager === ownManager ? ownManager.enter(active, work) : context.with(active, work);
}
