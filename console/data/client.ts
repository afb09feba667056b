const TIMEOUT_MS = 10_000;

/** An answer that was not a success. A status of 0 means that there was no answer at all. */
export class RequestError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** The public endpoints, as one signed-in person reaches them. Credentials are kept in memory only. */
export class Client {
  /** How far the service's clock is ahead of ours, so that countdowns are right. */
  skewMs = 0;
  onSignedOut: () => void = () => {};
  readonly #paths = new Map<string, string>();

  constructor(
    private readonly indexUrl: string,
    readonly authorization: string | undefined,
  ) {}

  /** Only the paths are taken from the index, because a proxy may have changed the host and the prefix. */
  async discover(): Promise<this> {
    const { _links: links } = await (await this.#send(this.indexUrl, {})).json();
    for (const [id, { href }] of Object.entries<{ href: string }>(links))
      this.#paths.set(id, href.slice(links.self.href.length));
    return this;
  }

  has(id: string): boolean {
    return this.#paths.has(id);
  }

  request(id: string, rest = '', init: RequestInit = {}, accepted: readonly number[] = []): Promise<Response> {
    return this.#send(this.indexUrl + this.#paths.get(id) + rest, init, accepted);
  }

  /** Below the page's own path, because the settings may have given the console another id. */
  async getOwn<Body>(rest: string): Promise<Body> {
    return (await this.#send(location.origin + location.pathname.replace(/\/+$/, '') + rest, {})).json();
  }

  async get<Body>(id: string, rest = '', accepted: readonly number[] = []): Promise<Body> {
    return (await this.request(id, rest, {}, accepted)).json();
  }

  /** Yields nothing for an answer with no body. */
  async post<Body>(id: string, rest: string, body: object): Promise<Body | undefined> {
    const headers = { 'content-type': 'application/json' };
    const response = await this.request(id, rest, { method: 'POST', headers, body: JSON.stringify(body) });
    return response.status === 204 ? undefined : response.json();
  }

  async #send(url: string, init: RequestInit, accepted: readonly number[] = []): Promise<Response> {
    // The first header keeps the browser's own sign-in box away, and asks for a log that survives rotation.
    const headers = {
      'x-requested-with': 'XMLHttpRequest',
      ...(this.authorization && { authorization: this.authorization }),
      ...init.headers,
    };
    const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS), ...init, headers }).catch(() => {
      throw new RequestError(0, 'The service does not answer');
    });
    const skewMs = Date.parse(response.headers.get('date') ?? '') - Date.now();
    // The header counts whole seconds, so a small difference is no difference.
    this.skewMs = Math.abs(skewMs) > 2000 ? skewMs : 0;
    if (response.ok || accepted.includes(response.status)) return response;

    if (response.status === 401) this.onSignedOut();
    const { message } = await response.json().catch(() => ({}));
    throw new RequestError(response.status, message ?? `The service answered ${response.status}`);
  }
}
