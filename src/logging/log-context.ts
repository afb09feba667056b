import type { Reporter } from '../support/failure-reporter.js';
import { merged } from './fields.js';
import type { LogFields, LogTrace } from './record.js';
import type { RequestWatch } from './request-watch.js';

const MAX_CONTEXT_FIELDS = 100;

/** Logging's share of a request or a job that is under way. */
export interface LogScope {
  watch: RequestWatch | undefined;
  logFields: LogFields | undefined;
}

/** What is known of the code that is running now. */
export interface Surroundings {
  scope(): LogScope | undefined;
  trace(): LogTrace | undefined;
  /** The entries of the baggage that log lines are to show. */
  baggage(): LogFields | undefined;
}

/** What a line gets from where it is logged: trace ids, and the fields of its request. */
export class LogContext {
  readonly scope: Surroundings['scope'];
  readonly trace: Surroundings['trace'];
  readonly #baggage: Surroundings['baggage'];
  readonly #warned = new Set<string>();

  constructor(
    { scope, trace, baggage }: Surroundings,
    private readonly reporter: Reporter,
  ) {
    this.scope = scope;
    this.trace = trace;
    this.#baggage = baggage;
  }

  fields(): LogFields | undefined {
    const own = this.scope()?.logFields;
    const baggage = this.#baggage();
    return own && baggage ? merged(baggage, own) : (own ?? baggage);
  }

  add(fields: LogFields): void {
    if (typeof fields !== 'object' || fields === null || Array.isArray(fields)) {
      throw new TypeError('logContext takes an object of fields, such as { orderId }');
    }
    const scope = this.scope();
    const all = merged(scope?.logFields, fields);
    if (!scope) this.#warnOnce('has no effect outside a request, or after its end; run a job in withRequestContext');
    else if (Object.keys(all).length <= MAX_CONTEXT_FIELDS) scope.logFields = all;
    else this.#warnOnce(`was ignored, because a request can have at most ${MAX_CONTEXT_FIELDS} fields`);
  }

  #warnOnce(problem: string): void {
    if (this.#warned.has(problem)) return;
    this.#warned.add(problem);
    this.reporter.warn(`logContext ${problem}`);
  }
}
