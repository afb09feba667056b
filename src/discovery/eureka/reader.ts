import { repeat, within } from '../../support/clock.js';
import { FailureReporter } from '../../support/failure-reporter.js';
import { jsonOf } from '../../support/http-client.js';
import { FIRST_ANSWER_MS, GRACE_MS, type Surroundings } from '../backend.js';
import type { Instances } from '../instance.js';
import { readApplications } from './records.js';
import { RegistryCopy } from './registry-copy.js';
import type { Ask } from './servers.js';
import { eurekaSettings } from './settings.js';

/** A delta covers three minutes, and its hash sees only counts. After a gap near that, it cannot be trusted. */
const MAX_DELTA_GAP_MS = 140_000;
/** Until the registry has been read once, it is asked at least this often. */
const FIRST_RETRY_MS = 3000;

/** Keeps a copy of the registry fresh. */
export class Reader {
  readonly failures: FailureReporter;
  /** Settles after the first attempt. */
  readonly first: Promise<void>;
  copy: RegistryCopy;
  readAt: number | undefined;
  /** Instances that the registry has lost rather than removed, as in a restart. */
  readonly #lost: RegistryCopy;
  readonly #lostUntil = new Map<string, number>();
  #waited: Promise<void> | undefined;
  #stop: (() => void) | undefined;
  readonly #abort = new AbortController();

  constructor(
    private readonly surroundings: Surroundings,
    private readonly ask: Ask,
  ) {
    this.failures = new FailureReporter(surroundings.log, "Reading Eureka's registry");
    this.copy = new RegistryCopy(this.#config.onlyUp);
    this.#lost = new RegistryCopy(this.#config.onlyUp);
    const periodMs = () =>
      Math.min(this.#config.fetchSeconds * 1000, this.readAt === undefined ? FIRST_RETRY_MS : Infinity);
    this.first = this.#refresh().then(() => {
      if (!this.#abort.signal.aborted) this.#stop = repeat(surroundings.clock, periodMs, () => this.#refresh());
    });
  }

  async services(): Promise<string[]> {
    await this.#firstAnswer();
    const apps = new Set([...this.copy.all, ...this.#lost.all].map(({ app }) => app));
    return [...apps].filter((app) => this.#find(app)?.length).sort();
  }

  async instances(name: string): Promise<Instances | undefined> {
    if (this.readAt === undefined) await this.#firstAnswer();
    return this.#find(name);
  }

  close(): void {
    this.#stop?.();
    this.#abort.abort();
  }

  get #config() {
    return this.surroundings.host.settings.read(eurekaSettings);
  }

  #find(name: string): Instances | undefined {
    const listed = this.copy.instances(name);
    return listed?.length ? listed : (this.#lost.instances(name) ?? listed);
  }

  #firstAnswer(): Promise<void> {
    this.#waited ??= within(this.surroundings.clock, FIRST_ANSWER_MS, this.first, () => {});
    return this.#waited;
  }

  async #refresh(): Promise<void> {
    const { clock } = this.surroundings;
    try {
      const { disablesDelta, singleVip } = this.#config;
      const isRecent = this.readAt !== undefined && clock.now() - this.readAt < MAX_DELTA_GAP_MS;
      const delta = isRecent && !disablesDelta && !singleVip && !this.copy.isEmpty ? await this.#readDelta() : 'none';
      if (delta !== 'agrees') await this.#readAll(delta === 'differs' || this.failures.cause !== undefined);
      this.readAt = clock.now();
      for (const [key, until] of this.#lostUntil) if (until <= this.readAt || this.copy.has(key)) this.#forget(key);
      this.failures.succeeded();
    } catch (error) {
      if (!this.#abort.signal.aborted) this.failures.failed(error);
    }
  }

  async #readDelta(): Promise<'agrees' | 'differs' | 'none'> {
    const answer = await this.ask({
      method: 'GET',
      path: 'apps/delta',
      accepts: [403, 404],
      signal: this.#abort.signal,
    });
    if (answer.status >= 400) return 'none';
    const { hash, listed } = readApplications(jsonOf(answer));
    for (const each of listed) {
      this.copy.apply(each);
      this.#forget(each.key);
    }
    return this.copy.hash === hash ? 'agrees' : 'differs';
  }

  /** @param mayHaveRestarted Whether instances that are missing may still be there. */
  async #readAll(mayHaveRestarted: boolean): Promise<void> {
    const { singleVip, onlyUp } = this.#config;
    const path = singleVip ? `vips/${encodeURIComponent(singleVip)}` : 'apps';
    const { listed } = readApplications(jsonOf(await this.ask({ method: 'GET', path, signal: this.#abort.signal })));
    const next = new RegistryCopy(onlyUp);
    for (const each of listed) next.apply(each);
    const { all } = this.copy;
    const missing = all.filter(({ key }) => !next.has(key));
    // Without deltas, the only sign of a restart between two readings is that most instances are gone.
    for (const each of mayHaveRestarted || missing.length > all.length / 2 ? missing : []) {
      this.#lost.apply(each);
      this.#lostUntil.set(each.key, this.surroundings.clock.now() + GRACE_MS);
    }
    this.copy = next;
  }

  #forget(key: string): void {
    this.#lost.remove(key);
    this.#lostUntil.delete(key);
  }
}
