import { isDeepStrictEqual } from 'node:util';
import { repeat, within } from '../../support/clock.js';
import { FailureReporter } from '../../support/failure-reporter.js';
import { LEAVE_MS, type Surroundings } from '../backend.js';
import { failingChecks } from '../own-health.js';
import { ownRecord } from './own-record.js';
import type { Ask } from './servers.js';
import { eurekaInstanceSettings, eurekaSettings } from './settings.js';

export const OWN_CHECKS = ['eurekaServer', 'eurekaApplications'] as const;

type Instance = ReturnType<typeof ownRecord> & { readonly status: 'UP' | 'DOWN' };

/** Keeps this instance in the registry, with its true health, from when the server listens until it closes. */
export class Registration {
  readonly failures: FailureReporter;
  /** Settles after the first attempt. */
  readonly first: Promise<void>;
  /** What the server has, as far as we know. */
  #published: Instance | undefined;
  /** Where our record is, once one has been sent: it may have arrived although no answer did. */
  #identity: Pick<Instance, 'app' | 'instanceId'> | undefined;
  #dirtyAt = 0;
  #latest: Promise<void> = Promise.resolve();
  #posted: Promise<unknown> = Promise.resolve();
  #isLeaving = false;
  readonly #stops: (() => void)[] = [];
  readonly #abort = new AbortController();

  constructor(
    private readonly surroundings: Surroundings,
    private readonly ask: Ask,
  ) {
    this.failures = new FailureReporter(surroundings.log, 'Registering with Eureka');
    this.first = surroundings.host
      .addresses()
      .then(surroundings.host.whenWarm)
      .then(() => this.#start());
  }

  get status(): string | undefined {
    return this.#published?.status;
  }

  async leave(): Promise<void> {
    this.#isLeaving = true;
    for (const stop of this.#stops) stop();
    // A POST that arrived after the DELETE would leave the instance listed until its lease ran out.
    // Nothing else is waited for: a health check that hangs would use up the time.
    const cancelled = this.#posted.then(async () => {
      if (this.#identity) await this.#send('DELETE', '');
    });
    const reported = cancelled.catch((error) => this.failures.failed(error));
    await within(this.surroundings.clock, LEAVE_MS, reported, () => {});
    this.#abort.abort(new Error(`no answer within ${LEAVE_MS} ms of closing`));
  }

  async #start(): Promise<void> {
    if (this.#isLeaving) return;
    const {
      clock,
      host: { settings },
    } = this.surroundings;
    const heartbeatMs = () => settings.read(eurekaInstanceSettings).renewalSeconds * 1000;
    const replicationMs = () => settings.read(eurekaSettings).replicationSeconds * 1000;
    this.#stops.push(
      repeat(clock, heartbeatMs, () => this.#inTurn(() => this.#beat())),
      repeat(clock, replicationMs, () => this.#inTurn(() => this.#publish())),
    );
    if (settings.read(eurekaInstanceSettings).enabledOnInit) await this.#inTurn(() => this.#publish('UP'));
    await this.#inTurn(() => this.#publish());
  }

  /** @param step Returns whether a server has answered. */
  #inTurn(step: () => Promise<boolean>): Promise<void> {
    this.#latest = this.#latest.then(async () => {
      try {
        if (!this.#isLeaving && (await step())) this.failures.succeeded();
      } catch (error) {
        if (!this.#isLeaving) this.failures.failed(error);
      }
    });
    return this.#latest;
  }

  async #beat(): Promise<boolean> {
    const looksForChanges = !this.#published || this.surroundings.host.settings.read(eurekaSettings).updatesOnDemand;
    // Registering renews the lease too.
    if (looksForChanges && (await this.#publish())) return true;
    if (this.#isLeaving) return false;
    const { status } = await this.#send('PUT', `?status=${this.status}&lastDirtyTimestamp=${this.#dirtyAt}`);
    if (status !== 404) return true;
    this.#published = undefined;
    return this.#publish();
  }

  /** Registers, unless the server already has just this. A heartbeat cannot change a status. */
  async #publish(assumed?: 'UP'): Promise<boolean> {
    const { host, clock, log } = this.surroundings;
    const checks = !assumed && host.settings.read(eurekaSettings).publishesHealth;
    const status = checks && (await failingChecks(host, OWN_CHECKS)).length > 0 ? 'DOWN' : 'UP';
    const instance: Instance = { ...ownRecord(host, await host.addresses()), ...this.#identity, status };
    if (this.#isLeaving || isDeepStrictEqual(instance, this.#published)) return false;

    const { app, instanceId } = instance;
    this.#identity = { app, instanceId };
    this.#published = undefined;
    // The server keeps the record with the later time, whatever the clock does.
    this.#dirtyAt = Math.max(clock.date(), this.#dirtyAt + 1);
    const body = { instance: { ...instance, overriddenStatus: 'UNKNOWN', lastDirtyTimestamp: String(this.#dirtyAt) } };
    const posted = this.ask({
      method: 'POST',
      path: `apps/${encodeURIComponent(app)}`,
      body,
      signal: this.#abort.signal,
    });
    this.#posted = posted.catch(() => {});
    await posted;
    this.#published = instance;
    log.info(`Registered with Eureka as ${instanceId}, ${status}`);
    return true;
  }

  #send(method: string, query: string) {
    const path = ['apps', this.#identity?.app, this.#identity?.instanceId].map((part = '') => encodeURIComponent(part));
    return this.ask({ method, path: path.join('/') + query, accepts: [404], signal: this.#abort.signal });
  }
}
