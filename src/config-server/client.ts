import type { RemoteHost, RemoteSettings } from '../config/remote-settings.js';
import { SettingsError } from '../config/settings-error.js';
import type { Snapshot } from '../config/snapshot.js';
import type { Source } from '../config/source.js';
import { createTokenSource } from '../security/token-source.js';
import { growingDelay } from '../support/backoff.js';
import { type Clock, repeat, within } from '../support/clock.js';
import { causeOf } from '../support/errors.js';
import { FailureReporter } from '../support/failure-reporter.js';
import { jsonOf, refusal, send } from '../support/http-client.js';
import { basicAuthorization, splitCredentials, withoutSlash } from '../support/http-url.js';
import { type Environment, environmentIn } from './answer.js';
import { configServerSettings } from './settings.js';
import { type Target, targetIn } from './target.js';

const MAX_ANSWER_BYTES = 4 * 2 ** 20;
/** For a timeout of 0, which in Spring means none. */
const LONGEST_MS = 180_000;
const MIN_POLL_MS = 1000;
const QUIET = { info() {}, warn() {} };

/** Asks a Config Server for one service's settings, and remembers how that went. */
export class ConfigServerClient implements RemoteSettings {
  first: readonly Source[] = [];
  #target: Target;
  #taken: Environment | undefined;
  #fetched: Environment | undefined;
  #problem: string | undefined;
  #failures: FailureReporter | undefined;
  readonly #tokens: ReturnType<typeof createTokenSource>;
  readonly #closing = new AbortController();

  constructor(
    target: Target,
    private readonly nameInCode: string | undefined,
    private readonly packageName: string | undefined,
    private readonly env: NodeJS.ProcessEnv,
    private readonly clock: Clock,
  ) {
    this.#target = target;
    const client = () => {
      const { clientId: id, clientSecret: secret, tokenUrl } = this.#target;
      return { id, secret, tokenUrl, issuer: undefined, scopes: [] };
    };
    // A failure to get a token is reported as that of the fetch.
    this.#tokens = createTokenSource(client, clock, new FailureReporter(QUIET, ''));
  }

  /** The fetch at start-up. It rejects only where the server is required. */
  async begin(local: Snapshot): Promise<void> {
    const { failsFast, retries = failsFast, attempts, firstWaitMs, maxWaitMs, multiplier, isRequired } = this.#target;
    for (let tried = 1; ; tried++) {
      try {
        // The sockets do not hold the process, and nothing else does yet.
        this.first = await within(this.clock, 2 ** 31, this.fetch(local), () => []);
        return this.ended(undefined);
      } catch (error) {
        this.ended(causeOf(error));
      }
      if (!retries || tried >= attempts) break;
      const waitMs = growingDelay(tried, firstWaitMs, maxWaitMs, multiplier);
      await new Promise<void>((next) => this.clock.after(waitMs, next).hold(true));
    }
    if (!isRequired) return;
    const cure = failsFast ? 'turn spring.cloud.config.fail-fast off' : 'put optional: before the import';
    throw new SettingsError(`The Config Server gave no settings (${this.#problem}); to start without it, ${cure}`);
  }

  async fetch(current: Snapshot): Promise<readonly Source[]> {
    // What a server says of servers is not followed, so that the credentials go only where the service's own settings say.
    const local = current.with(current.sources.filter(({ name }) => !name.startsWith('configserver:')));
    this.#target = targetIn(local, this.env) ?? this.#target;
    const {
      uris,
      name = this.nameInCode || local.get('spring.application.name') || this.packageName || 'application',
      profiles = local.profiles,
      labels,
    } = this.#target;
    const part = (text: string): string => encodeURIComponent(text.replaceAll('/', '(_)')).replaceAll('%2C', ',');
    let failure: unknown;
    for (const label of labels?.length ? labels : ['']) {
      const path = [name, profiles.join() || 'default', label].filter(Boolean).map(part).join('/');
      for (const uri of uris) {
        try {
          this.#fetched = await this.#ask(uri, path);
          return this.#fetched.documents;
        } catch (error) {
          failure = error;
        }
      }
    }
    throw failure;
  }

  ended(problem: string | undefined): void {
    this.#problem = problem;
    if (problem === undefined) this.#taken = this.#fetched;
    if (this.#closing.signal.aborted) return;
    if (problem === undefined) this.#failures?.succeeded();
    else this.#failures?.failed(problem);
  }

  start({ clock, log, health, current, poll }: RemoteHost): () => void {
    this.#failures = new FailureReporter(log, 'Getting settings from the Config Server');
    this.ended(this.#problem);
    // Never down: the service runs on its last good settings, and a restart would not help.
    health('configServer', () => ({
      status: this.#problem === undefined ? 'UP' : 'UNKNOWN',
      details: {
        propertySources: this.#taken?.documents.map(({ name }) => name),
        version: this.#taken?.version,
        error: this.#problem,
      },
    }));
    const pollMs = (): number => current().read(configServerSettings).pollMs;
    const stop = repeat(
      clock,
      () => Math.max(pollMs(), MIN_POLL_MS),
      async () => void (pollMs() > 0 && (await poll())),
    );
    return () => {
      stop();
      this.#closing.abort();
    };
  }

  async #ask(uri: string, path: string): Promise<Environment> {
    const {
      username,
      password,
      token,
      headers: more,
      tokenUrl,
      connectMs,
      readMs,
      validatesCertificates,
    } = this.#target;
    const { url, headers } = splitCredentials(uri);
    if (password) headers.authorization = basicAuthorization(username, password);
    if (token) headers['x-config-token'] = token;
    const bearer = tokenUrl && (await this.#tokens.token());
    if (bearer) headers.authorization = `Bearer ${bearer}`;
    const answer = await send({
      ...{ method: 'GET', url: `${withoutSlash(url)}/${path}`, headers: { ...headers, ...Object.fromEntries(more) } },
      ...{ connectMs: connectMs || LONGEST_MS, readMs: readMs || LONGEST_MS, maxBytes: MAX_ANSWER_BYTES },
      ...{ validatesCertificates, signal: this.#closing.signal },
    });
    if (answer.status === 401 && bearer) this.#tokens.refused(bearer);
    if (answer.status !== 200) throw refusal(url, answer, '');
    return environmentIn(jsonOf(answer));
  }
}
