import cluster from 'node:cluster';
import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { growingDelay } from '../../support/backoff.js';
import { pause, repeat, within } from '../../support/clock.js';
import { FailureReporter } from '../../support/failure-reporter.js';
import { LEAVE_MS, type Surroundings } from '../backend.js';
import { failingChecks } from '../own-health.js';
import type { Ask } from './agent.js';
import { metadataOf, ownService, ttlMsOf } from './own-service.js';
import { consulDiscoverySettings } from './settings.js';

export const OWN_CHECK = 'consul';
/** Old agents answer 500 for a check that they do not know. */
const UNKNOWN_CHECK = [404, 500];

type CheckKind = 'HTTP' | 'TTL' | 'none';

/** Keeps this instance on the agent, from when the server listens until it closes. */
export class Registration {
  readonly failures: FailureReporter;
  /** Settles after the first attempt and its retries, with the cause if they all failed. */
  readonly first: Promise<string | undefined>;
  readonly #name: string;
  readonly #id: string;
  /** What the agent has, as far as we know. */
  #registered: object | undefined;
  #checkKind: CheckKind | undefined;
  /** The end of the last registration that was sent. It may have arrived although no answer did. */
  #sent: Promise<unknown> | undefined;
  #stop: (() => void) | undefined;
  readonly #leaving = new AbortController();
  readonly #abort = new AbortController();

  constructor(
    private readonly surroundings: Surroundings,
    private readonly ask: Ask,
  ) {
    const { host, log } = surroundings;
    metadataOf(this.#config);
    // A name must be a DNS label to be of use, and a package's may be `@shop/orders`.
    this.#name = this.#config.name ?? host.name.replace(/[^\w-]+/g, '-').replace(/^-|-$/g, '');
    const given =
      host.settings.get('spring.application.instance_id') ?? host.settings.get('vcap.application.instance_id');
    const suffix = given ? given + (cluster.isWorker ? `-${process.pid}` : '') : randomBytes(6).toString('hex');
    this.#id = this.#config.id ?? `${this.#name}-${suffix}`;
    this.failures = new FailureReporter(log, 'Registering with Consul');
    this.first = host
      .addresses()
      .then(host.whenWarm)
      .then(() => this.#start());
  }

  async leave(): Promise<void> {
    this.#leaving.abort();
    this.#stop?.();
    const path = `agent/service/deregister/${encodeURIComponent(this.#id)}`;
    if (!this.#sent) return;
    // Only a registration could undo this. A health check that hangs would use up the time.
    const left = this.#sent.then(async () => {
      if (!this.#config.deregisters) return;
      await this.ask({ method: 'PUT', path, accepts: [404], signal: this.#abort.signal });
    });
    await within(
      this.surroundings.clock,
      LEAVE_MS,
      left.catch((error) => this.failures.failed(error)),
      () => {},
    );
    this.#abort.abort(new Error(`no answer within ${LEAVE_MS} ms of closing`));
  }

  get #config() {
    return this.surroundings.host.settings.read(consulDiscoverySettings);
  }

  async #start(): Promise<string | undefined> {
    const { clock } = this.surroundings;
    const { retries, attempts, retryMs, retryFactor, maxRetryMs } = this.#config;
    const { signal } = this.#leaving;
    await this.#attempt();
    for (let tried = 1; retries && tried < attempts && this.failures.cause && !signal.aborted; tried++) {
      await pause(clock, growingDelay(tried, retryMs, maxRetryMs, retryFactor), signal);
      await this.#attempt();
    }
    const periodMs = (): number => (ttlMsOf(this.#config) ?? 0) * this.#config.beatRatio || this.#config.checkMs;
    if (!signal.aborted) this.#stop = repeat(clock, periodMs, () => this.#attempt());
    return this.failures.cause;
  }

  async #attempt(): Promise<void> {
    const { signal } = this.#leaving;
    if (signal.aborted) return;
    try {
      await this.#keepRegistered();
      if (!signal.aborted) this.failures.succeeded();
    } catch (error) {
      if (!signal.aborted) this.failures.failed(error);
    }
  }

  async #keepRegistered(): Promise<void> {
    const { host, log } = this.surroundings;
    const service = ownService(host, await host.addresses(), this.#id, this.#name);
    if (isDeepStrictEqual(service, this.#registered) && (await this.#isStillKnown())) return;
    // Without a status, a new check fails until its first run.
    const Check = service.Check && { ...service.Check, Status: (await this.#health()).Status };
    this.#registered = undefined;
    await this.#dropOutdatedCheck(Check ? (ttlMsOf(this.#config) ? 'TTL' : 'HTTP') : 'none');
    if (this.#leaving.signal.aborted) return;
    // Not with `replace-existing-checks`: maintenance is a check too, and would end. Ours is replaced by its id.
    const sent = this.ask({
      method: 'PUT',
      path: 'agent/service/register',
      body: { ...service, Check },
      signal: this.#abort.signal,
    });
    this.#sent = sent.catch(() => {});
    await sent;
    this.#registered = service;
    log.info(`Registered with Consul as ${this.#id}`);
  }

  /** Registering removes no check, and one of another kind under the same id would go on running beside the new one. */
  async #dropOutdatedCheck(kind: CheckKind): Promise<void> {
    // An earlier process with our id may have left one.
    const isOutdated = this.#checkKind ? ![kind, 'none'].includes(this.#checkKind) : kind === 'none';
    if (isOutdated && !this.#leaving.signal.aborted) {
      const path = `agent/check/deregister/service:${encodeURIComponent(this.#id)}`;
      await this.ask({ method: 'PUT', path, accepts: UNKNOWN_CHECK, signal: this.#abort.signal });
    }
    this.#checkKind = kind;
  }

  /** An agent that has restarted, or has dropped us, says so only when asked. A TTL report asks too. */
  async #isStillKnown(): Promise<boolean> {
    const id = encodeURIComponent(this.#id);
    const request = ttlMsOf(this.#config)
      ? { method: 'PUT', path: `agent/check/update/service:${id}`, body: await this.#health() }
      : { path: `agent/service/${id}` };
    const { status } = await this.ask({ ...request, accepts: UNKNOWN_CHECK, signal: this.#abort.signal });
    return status === 200;
  }

  async #health(): Promise<{ Status: string; Output: string }> {
    const failing = await failingChecks(this.surroundings.host, [OWN_CHECK]);
    return failing.length > 0
      ? { Status: 'critical', Output: `Failing: ${failing.join(', ')}` }
      : { Status: 'passing', Output: '' };
  }
}
