import { readUpTo } from '../support/bounded-read.js';
import { splitCredentials, withoutSlash } from '../support/http-url.js';
import { maskSecrets } from '../support/secrets.js';

const TIMEOUT_MS = 5000;
const MAX_ANSWER_BYTES = 1024 * 1024;

/** A peer's JSON object. No redirect is followed, and no error quotes the answer, which could hold a token. */
export async function fetchJson(given: string, init: RequestInit = {}): Promise<Record<string, unknown>> {
  const { url, headers: credentials } = splitCredentials(given);
  const headers = { accept: 'application/json', ...credentials, ...init.headers };
  const response = await fetch(url, { ...init, headers, redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MS) });
  const body: unknown = await jsonOf(response).catch(() => undefined);
  if (response.ok && typeof body === 'object' && body !== null) return body as Record<string, unknown>;
  throw new PeerError(url, response.status);
}

/** Yields nothing for an answer that is too long. */
async function jsonOf({ body }: Response): Promise<unknown> {
  const bytes = await readUpTo(MAX_ANSWER_BYTES, body ?? []);
  return bytes && JSON.parse(new TextDecoder().decode(bytes));
}

/** A peer has answered, but not with what was asked for. */
export class PeerError extends Error {
  constructor(
    url: string,
    readonly status: number,
  ) {
    super(
      `${new URL(url).origin} answered ${status}${status < 300 ? ', but not with a JSON object of up to 1 MiB' : ''}`,
    );
  }
}

/** One of an OpenID provider's URLs, from its discovery document. */
export async function discover(issuer: string, member: 'jwks_uri' | 'token_endpoint'): Promise<string> {
  const document = await fetchJson(`${withoutSlash(issuer)}/.well-known/openid-configuration`);
  if (document.issuer !== issuer)
    throw new Error(`the discovery document is for the issuer ${document.issuer}, not ${maskSecrets(issuer)}`);
  const url = document[member];
  if (typeof url !== 'string') throw new Error(`the discovery document of ${issuer} has no ${member}`);
  return url;
}
