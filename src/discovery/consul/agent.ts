import { credentialOf } from '../../cloudfoundry/bindings.js';
import { SettingsError } from '../../config/settings-error.js';
import { host as hostType, url as urlType } from '../../config/value-types.js';
import { type Answer, refusal, send } from '../../support/http-client.js';
import { basicAuthorization, originOf, splitCredentials, withoutSlash } from '../../support/http-url.js';
import { MASK } from '../../support/secrets.js';
import type { Surroundings } from '../backend.js';
import { consulSettings } from './settings.js';

const CONNECT_MS = 5000;
const READ_MS = 8000;

interface Request {
  readonly method?: string;
  /** Below `/v1/`. */
  readonly path: string;
  readonly query?: Readonly<Record<string, string | undefined>>;
  readonly body?: object;
  /** How long the agent may hold the request. */
  readonly waitMs?: number;
  /** The statuses beside 200 that are an answer. */
  readonly accepts?: readonly number[];
  readonly signal: AbortSignal;
}

export type Ask = (request: Request) => Promise<Answer>;

/** The way to the one agent. A registration lives on the agent that took it, so there is no failover. */
export function consulAgent(surroundings: Surroundings): Ask {
  const { host, binding } = surroundings;
  const { url, headers: inUrl } = splitCredentials(agentUrl(surroundings));
  return async ({ method = 'GET', path, query = {}, body, waitMs = 0, accepts, signal }) => {
    const { token: configured, username, password = '' } = host.settings.read(consulSettings);
    const token = (binding && credentialOf(binding, 'token')) ?? configured;
    const headers = { ...inUrl };
    if (token) headers['x-consul-token'] = token;
    if (username) headers.authorization = basicAuthorization(username, password);
    const search = new URLSearchParams(
      Object.entries(query).filter((pair): pair is [string, string] => pair[1] !== undefined),
    );
    const answer = await send({
      ...{
        method,
        url: `${withoutSlash(url)}/v1/${path}${search.size > 0 ? `?${search}` : ''}`,
        headers,
        body,
        signal,
      },
      // The agent adds up to a sixteenth to a wait.
      ...{ connectMs: CONNECT_MS, readMs: READ_MS + Math.ceil((waitMs * 17) / 16) },
    });
    if (answer.status === 200 || accepts?.includes(answer.status)) return answer;
    throw refusal(url, answer, reasonOf(answer, [token, ...credentialsIn(headers.authorization)]));
  };
}

/** The agent explains each refusal in plain text. A page is a proxy's, and either might quote what it was sent. */
function reasonOf({ text }: Answer, secrets: readonly (string | undefined)[]): string {
  if (/^\s*</.test(text)) return '';
  return secrets.reduce<string>((rest, secret) => (secret ? rest.replaceAll(secret, MASK) : rest), text);
}

/** A Basic header's credentials as they travel, and its password. */
function credentialsIn(authorization = ''): string[] {
  const encoded = authorization.replace('Basic ', '');
  return [
    encoded,
    Buffer.from(encoded, 'base64')
      .toString()
      .replace(/^[^:]*:/, ''),
  ];
}

function agentUrl({ host: { settings }, binding }: Surroundings): string {
  const config = settings.read(consulSettings);
  const bound = (name: string) => binding && credentialOf(binding, name);
  const host = hostType.parse(bound('host') ?? config.host ?? 'localhost');
  const url = urlType.parse(
    bound('uri') ??
      (host ? originOf(bound('scheme') ?? config.scheme, host, Number(bound('port') ?? config.port)) : ''),
  );
  if (url) return url;
  throw new SettingsError(
    binding
      ? `The service binding ${binding.name} needs an http or https uri, or a host and a port`
      : `consul.host is not valid; expected ${hostType.expected}, with the rest in consul.port and consul.scheme`,
  );
}
