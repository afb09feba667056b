import type { Values } from '../config/declaration.js';
import type { Clock } from '../support/clock.js';
import { causeOf } from '../support/errors.js';
import type { FailureReporter } from '../support/failure-reporter.js';
import { basicAuthorization } from '../support/http-url.js';
import { discover, fetchJson } from './issuer.js';
import type { clientSettings } from './jwt-settings.js';

/** A token is renewed, in the background, once this share of its life has passed. */
const RENEW_AT = 0.75;
/** And no longer handed out after this share, so that it does not expire on its way. */
const SPENT_AT = 0.95;
/** For an issuer that does not say how long a token lasts. */
const DEFAULT_LIFE_MS = 60_000;
/** After a failure, or a token that was refused, the issuer is left alone for this long. */
const PAUSE_MS = 2000;

/** Access tokens for calls that the service makes in its own name. */
export interface TokenSource {
  token(): Promise<string>;
  /** `fetch` with the token as its `Authorization`. Call it only for hosts that should have the token. */
  readonly fetch: typeof fetch;
}

/** The client-credentials grant, with one request at a time however many callers wait. */
export function createTokenSource(
  config: () => Values<typeof clientSettings>,
  clock: Clock,
  failures: FailureReporter,
): TokenSource & { refused(token: string): void } {
  let held: { token: string; renewAt: number; spentAt: number } | undefined;
  let latest: { result: Promise<string>; nextAt: number } | undefined;
  let droppedAt = Number.NEGATIVE_INFINITY;

  const request = async (): Promise<string> => {
    const { id = '', secret = '', scopes, tokenUrl, issuer = '' } = config();
    const askedAt = clock.now();
    const { access_token: token, expires_in: seconds } = await fetchJson(
      tokenUrl ?? (await discover(issuer, 'token_endpoint')),
      {
        method: 'POST',
        // RFC 6749 has both encoded before they are joined.
        headers: { authorization: basicAuthorization(encodeURIComponent(id), encodeURIComponent(secret)) },
        body: new URLSearchParams({
          grant_type: 'client_credentials',
          ...(scopes.length > 0 && { scope: scopes.join(' ') }),
        }),
      },
    );
    if (typeof token !== 'string') throw new Error('the answer has no access_token');
    const lifeMs = Number(seconds) * 1000 || DEFAULT_LIFE_MS;
    held = { token, renewAt: askedAt + lifeMs * RENEW_AT, spentAt: askedAt + lifeMs * SPENT_AT };
    return token;
  };

  const renew = (): Promise<string> => {
    if (latest && clock.now() < latest.nextAt) return latest.result;
    const result = request().then(
      (token) => {
        latest = undefined;
        failures.succeeded();
        return token;
      },
      (error) => {
        latest = { result, nextAt: clock.now() + PAUSE_MS };
        failures.failed(error);
        throw new Error(`No access token could be had (${causeOf(error)})`, { cause: error });
      },
    );
    latest = { result, nextAt: Number.POSITIVE_INFINITY };
    return result;
  };

  const token = async (): Promise<string> => {
    if (!held || clock.now() >= held.spentAt) return renew();
    // The failure has been reported, and this token is still good.
    if (clock.now() >= held.renewAt) renew().catch(() => {});
    return held.token;
  };

  /** A token that got a 401 may have been revoked, so the next call gets another. */
  const refused = (used: string): void => {
    if (held?.token !== used || clock.now() - droppedAt < PAUSE_MS) return;
    held = undefined;
    droppedAt = clock.now();
  };

  return {
    token,
    refused,
    async fetch(input, init) {
      const [outgoing, used] = [new Request(input, init), await token()];
      outgoing.headers.set('authorization', `Bearer ${used}`);
      const response = await fetch(outgoing);
      if (response.status === 401) refused(used);
      return response;
    },
  };
}
