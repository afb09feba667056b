import type { Caller } from '../security/credentials.js';
import { fetchJson, PeerError } from '../security/issuer.js';
import { principalOf } from '../security/principal.js';
import { withoutSlash } from '../support/http-url.js';

export interface Denial {
  readonly status: 401 | 403 | 502 | 503;
  readonly message: string;
}

const FORBIDDEN: Denial = { status: 403, message: 'Access is denied' };

/** Asks the Cloud Controller what a token may do with this application. The Controller is also what checks the token. */
export async function askController(api: string, applicationId: string, token: string): Promise<Caller | Denial> {
  try {
    const url = `${withoutSlash(api)}/v2/apps/${encodeURIComponent(applicationId)}/permissions`;
    const granted = await fetchJson(url, { headers: { authorization: `bearer ${token}` } });
    if (granted.read_basic_data !== true) return FORBIDDEN;
    return { name: nameIn(token), permissions: granted.read_sensitive_data === true ? 'full' : 'restricted' };
  } catch (error) {
    const status = error instanceof PeerError ? error.status : 503;
    if (status === 403) return FORBIDDEN;
    if (status >= 500) return { status: 503, message: 'The Cloud Controller cannot be reached' };
    return status >= 400
      ? { status: 401, message: 'The token is not valid' }
      : { status: 502, message: "The Cloud Controller's answer cannot be read" };
  }
}

function nameIn(token: string): string {
  try {
    return principalOf(JSON.parse(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString()), 'roles').name;
  } catch {
    return 'a Cloud Foundry user';
  }
}
