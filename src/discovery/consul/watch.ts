import { context, ROOT_CONTEXT } from '@opentelemetry/api';
import { squashed } from '../../config/keys.js';
import { growingDelay } from '../../support/backoff.js';
import { pause, within } from '../../support/clock.js';
import type { FailureReporter } from '../../support/failure-reporter.js';
import { jsonOf } from '../../support/http-client.js';
import { FIRST_ANSWER_MS, GRACE_MS, type Surroundings } from '../backend.js';
import type { Instances } from '../instance.js';
import type { Ask } from './agent.js';
import { readEntries } from './entries.js';
import { consulDiscoverySettings, consulSettings } from './settings.js';

/** The least time from one query to the next, so that a service that never rests cannot make us spin. */
const PACE_MS = 200;
/** After a failure the wait doubles, from the first of these to the second. */
const [MIN_BACKOFF_MS, MAX_BACKOFF_MS] = [500, 10_000];

/** One service's instances, kept fresh by blocking queries. */
export class Watch {
  #listed: Instances | undefined;
  /** What was listed before the agent lost its memory. */
  #lost: { instances: Instances | undefined; until: number } | undefined;
  #wasFiltered = false;
  readonly #first: Promise<void>;
  readonly #abort = new AbortController();

  constructor(
    private readonly service: string,
    private readonly surroundings: Surroundings,
    private readonly ask: Ask,
    private readonly failures: FailureReporter,
  ) {
    // It outlives the request that happens to start it, and must not join that one's trace.
    const answered = new Promise<void>((resolve) => context.with(ROOT_CONTEXT, () => this.#run(resolve)));
    this.#first = within(surroundings.clock, FIRST_ANSWER_MS, answered, () => {});
  }

  async instances(): Promise<Instances | undefined> {
    await this.#first;
    return this.#known;
  }

  close(): void {
    this.#abort.abort();
  }

  get #known(): Instances | undefined {
    const isRemembered = this.#lost && this.surroundings.clock.now() < this.#lost.until;
    return this.#listed ?? (isRemembered ? this.#lost?.instances : undefined);
  }

  async #run(onAnswer: () => void): Promise<void> {
    const { clock } = this.surroundings;
    const { signal } = this.#abort;
    let [index, failures] = [0, 0];
    while (!signal.aborted) {
      const startedAt = clock.now();
      try {
        const { listed, next } = await this.#query(index);
        const mayHaveRestarted = failures > 0 || next < index;
        if (listed) this.#lost = undefined;
        else if (mayHaveRestarted && this.#listed)
          this.#lost = { instances: this.#listed, until: clock.now() + GRACE_MS };
        this.#listed = listed;
        [index, failures] = [next < index ? 0 : next, 0];
        this.failures.succeeded();
      } catch (error) {
        [index, failures] = [0, failures + 1];
        if (!signal.aborted) this.failures.failed(error);
      }
      onAnswer();
      const backoffMs = growingDelay(failures, MIN_BACKOFF_MS, MAX_BACKOFF_MS);
      await pause(clock, failures > 0 ? backoffMs : startedAt + PACE_MS - clock.now(), signal);
    }
  }

  async #query(index: number): Promise<{ listed: Instances | undefined; next: number }> {
    const { settings } = this.surroundings.host;
    const { datacenter, waitMs } = settings.read(consulSettings);
    const { queryTag, queryTags, queriesPassing } = settings.read(consulDiscoverySettings);
    const answer = await this.ask({
      path: `health/service/${encodeURIComponent(this.service)}`,
      query: {
        dc: datacenter,
        tag: [...queryTags].find(([name]) => squashed(name) === squashed(this.service))?.[1] ?? queryTag,
        passing: queriesPassing ? 'true' : undefined,
        ...(index > 0 && { index: String(index), wait: `${waitMs}ms` }),
      },
      waitMs: index > 0 ? waitMs : 0,
      signal: this.#abort.signal,
    });
    const isFiltered = answer.headers['x-consul-results-filtered-by-acls'] === 'true';
    if (isFiltered && !this.#wasFiltered) {
      this.surroundings.log.warn(
        `Consul hides instances of ${this.service} from this token; give it service:read and node:read for them`,
      );
    }
    this.#wasFiltered = isFiltered;
    // An index below 1 would never block.
    return {
      listed: readEntries(this.service, jsonOf(answer)),
      next: Math.max(1, Number(answer.headers['x-consul-index']) || 1),
    };
  }
}
