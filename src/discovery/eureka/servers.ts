import { credentialOf } from '../../cloudfoundry/bindings.js';
import { SettingsError } from '../../config/settings-error.js';
import { url as urlType } from '../../config/value-types.js';
import { createTokenSource } from '../../security/token-source.js';
import { FailureReporter } from '../../support/failure-reporter.js';
import { type Answer, refusal, send } from '../../support/http-client.js';
import { basicAuthorization, originOf, splitCredentials, withoutSlash } from '../../support/http-url.js';
import type { Surroundings } from '../backend.js';
import { eurekaSettings } from './settings.js';

const DEFAULT_URLS = ['http://localhost:8761/eureka'];

interface Request {
  readonly method: string;
  /** Below the server's URL. */
  readonly path: string;
  readonly body?: object;
  /** The statuses beside 2xx that are an answer, rather than a reason to try the next server. */
  readonly accepts?: readonly number[];
  readonly signal: AbortSignal;
}

export type Ask = (request: Request) => Promise<Answer>;

/** The way to a cluster of servers. A call goes to the one that answered last, and moves on if that fails. */
export function eurekaServers(surroundings: Surroundings): Ask {
  const config = configOf(surroundings);
  const { tokenUrl, clientId, clientSecret } = config();
  if (tokenUrl && !(clientId && clientSecret)) {
    throw new SettingsError('eureka.client.accessTokenUri needs eureka.client.clientId and eureka.client.clientSecret');
  }
  const client = () => ({
    id: config().clientId,
    secret: config().clientSecret,
    tokenUrl,
    issuer: undefined,
    scopes: [],
  });
  const failures = new FailureReporter(surroundings.log, 'Getting a token for Eureka');
  const tokens = tokenUrl ? createTokenSource(client, surroundings.clock, failures) : undefined;
  let current = 0;

  const askOne = async (server: string, { method, path, body, accepts, signal }: Request): Promise<Answer> => {
    const { gzip, connectSeconds, readSeconds, validatesCertificates, ...rest } = config();
    const { proxyHost, proxyPort, proxyUsername, proxyPassword = '' } = rest;
    const { url, headers } = splitCredentials(server);
    const token = await tokens?.token();
    if (token) headers.authorization = `Bearer ${token}`;
    if (gzip) headers['accept-encoding'] = 'gzip';
    const proxyHeaders: Record<string, string> = {};
    if (proxyUsername) proxyHeaders['Proxy-Authorization'] = basicAuthorization(proxyUsername, proxyPassword);

    const answer = await send({
      ...{ method, url: `${withoutSlash(url)}/${path}`, headers, body, signal, validatesCertificates },
      ...{ connectMs: connectSeconds * 1000, readMs: readSeconds * 1000 },
      proxy: proxyHost ? { url: originOf('http', proxyHost, proxyPort), headers: proxyHeaders } : undefined,
    });
    if (answer.status === 401 && token) tokens?.refused(token);
    if (answer.status >= 300 && !accepts?.includes(answer.status)) throw refusal(url, answer);
    return answer;
  };

  return async (request) => {
    const { urls, attempts } = config();
    const servers = urls?.length ? urls : DEFAULT_URLS;
    // Calls run side by side, so each counts for itself, or two that failed together would skip a server.
    for (let tried = 1, at = current; ; tried++) {
      try {
        return await askOne(servers[at % servers.length] as string, request);
      } catch (error) {
        if (request.signal.aborted) throw error;
        at = (at + 1) % servers.length;
        current = at;
        if (tried >= attempts) throw error;
      }
    }
  };
}

/** The settings, with what a service binding says above them. */
function configOf({ host: { settings }, binding }: Surroundings) {
  if (!binding) return () => settings.read(eurekaSettings);
  const uri = urlType.parse(credentialOf(binding, 'uri') ?? '');
  if (!uri) throw new SettingsError(`The service binding ${binding.name} has no http or https uri`);
  const bound = {
    urls: [/\/eureka(\/v2)?\/?$/.test(uri) ? uri : `${withoutSlash(uri)}/eureka`],
    tokenUrl: credentialOf(binding, 'access-token-uri'),
    clientId: credentialOf(binding, 'client-id'),
    clientSecret: credentialOf(binding, 'client-secret'),
  };
  return () => ({ ...settings.read(eurekaSettings), ...bound });
}
