import { Serializer } from '../logging/formats/serialize.js';
import { type Clock, within } from '../support/clock.js';
import { checkFunction, messageOf } from '../support/errors.js';
import { checkName, withoutMarkup } from '../support/names.js';

/** Worst first, as Spring orders them. */
const STATUSES = ['DOWN', 'OUT_OF_SERVICE', 'UP', 'UNKNOWN'] as const;

export type HealthStatus = (typeof STATUSES)[number];

export interface HealthResult {
  readonly status: HealthStatus;
  /** Shown to authorised callers only, by default. */
  readonly details?: Readonly<Record<string, unknown>> | undefined;
}

/**
 * Says how one part of the service is doing. A check that throws or runs out of time counts as `DOWN`.
 *
 * @example
 * management.health('db', async ({ signal }) => {
 *   await pool.query('select 1', { signal });
 *   return { status: 'UP' };
 * });
 */
export type HealthCheck = (context: { readonly signal: AbortSignal }) => HealthResult | Promise<HealthResult>;

export interface HealthReport {
  readonly status: HealthStatus;
  readonly components: Readonly<Record<string, HealthResult>>;
}

/** The service's checks, run side by side. */
export class Health {
  readonly #checks = new Map<string, (context: { signal: AbortSignal }) => Promise<HealthResult>>();
  readonly #running = new Map<string, Promise<HealthResult>>();

  constructor(private readonly clock: Clock) {}

  /** @param isOwn Our own details are shown as they are: a breaker named `getToken` is no secret. */
  add(name: string, check: HealthCheck, { isOwn = false } = {}): void {
    checkName('health check', name);
    checkFunction(`The health check ${name}`, check);
    if (this.#checks.has(name)) throw new Error(`A health check named ${name} already exists`);
    this.#checks.set(name, (context) => resultOf(check, context.signal, isOwn));
  }

  get names(): string[] {
    return [...this.#checks.keys()];
  }

  async report(names: readonly string[], timeoutMs: number): Promise<HealthReport> {
    const results = await Promise.all(names.map(async (name) => [name, await this.#shared(name, timeoutMs)] as const));
    const status = STATUSES.find((each) => results.some(([, result]) => result.status === each)) ?? 'UP';
    return { status, components: Object.fromEntries(results) };
  }

  /** Probes that arrive during a run get that run's result, so that they cannot pile load on a struggling part. */
  #shared(name: string, timeoutMs: number): Promise<HealthResult> {
    let run = this.#running.get(name);
    if (!run) {
      const controller = new AbortController();
      const late = (): HealthResult => {
        controller.abort();
        return down(`No answer within ${timeoutMs} ms`);
      };
      const result = this.#checks.get(name)?.(controller) ?? Promise.resolve(down('There is no check of this name'));
      run = within(this.clock, timeoutMs, result, late).finally(() => this.#running.delete(name));
      this.#running.set(name, run);
    }
    return run;
  }
}

async function resultOf(check: HealthCheck, signal: AbortSignal, isOwn: boolean): Promise<HealthResult> {
  try {
    const result: Partial<HealthResult> | undefined = await check({ signal });
    const status = STATUSES.find((each) => each === String(result?.status).toUpperCase());
    if (!status) return down(`The check must return a status, one of ${STATUSES.join(', ')}`);
    return { status, details: result?.details && (isOwn ? result.details : shown(result.details)) };
  } catch (error) {
    return down(messageOf(error));
  }
}

function down(error: string): HealthResult {
  return { status: 'DOWN', details: shown({ error }) };
}

/** As a log line would have them: masked, bounded, and safe whatever they hold. */
function shown(details: object): Record<string, unknown> {
  return JSON.parse(withoutMarkup(`{${new Serializer([]).members(details).slice(1)}}`));
}
