import type { Context } from '@opentelemetry/api';
import { activeContext } from './active-context.js';

/**
 * A value that follows asynchronous work. It rides in OpenTelemetry's context, because each further
 * `AsyncLocalStorage` slows every promise in the process.
 */
export class ContextSlot<Value> {
  readonly #key = Symbol();

  readonly get = (): Value | undefined => activeContext()?.getValue(this.#key) as Value | undefined;

  set(parent: Context, value: Value): Context {
    return parent.setValue(this.#key, value);
  }
}
