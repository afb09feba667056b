import type { Settings } from '../config/settings.js';
import { type Clock, repeat } from '../support/clock.js';
import { FailureReporter, type Reporter } from '../support/failure-reporter.js';
import { basicAuthorization, splitCredentials, withoutSlash } from '../support/http-url.js';
import { adminSettings } from './settings.js';

/** The body of Admin's `POST /instances`. */
export interface Application {
  readonly name: string;
  readonly serviceUrl: string;
  readonly managementUrl: string;
  readonly healthUrl: string;
  readonly metadata: Readonly<Record<string, string>>;
}

interface RegistrationOptions {
  readonly settings: Settings;
  readonly clock: Clock;
  readonly reporter: Reporter;
  /** Asked before each attempt, so that a change of settings reaches Admin. */
  readonly describe: () => Application;
}

/** Keeps the service registered with Admin, which forgets it on a restart. Returns the function that ends that. */
export function register({ settings, clock, reporter, describe }: RegistrationOptions): () => Promise<void> {
  const failures = new FailureReporter(reporter, 'Registering with Spring Boot Admin');
  /** Our id at each server that has taken us. After a failover there is more than one. */
  const ids = new Map<string, string>();

  const send = async (server: string, method: string, path: string, body?: Application): Promise<string> => {
    const { username, password = '', timeoutMs } = settings.read(adminSettings);
    const { url, headers } = splitCredentials(server);
    if (username) headers.authorization = basicAuthorization(username, password);
    const response = await fetch(withoutSlash(url) + path, {
      method,
      headers: { ...headers, accept: 'application/json', 'content-type': 'application/json' },
      body: body && JSON.stringify(body),
      // The body holds our credentials, which must not follow a redirect to a host that nobody configured.
      redirect: 'manual',
      signal: AbortSignal.timeout(timeoutMs),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${url} answered ${response.status}`);
    return text;
  };

  const leave = async (...servers: string[]): Promise<void> => {
    const requests = servers.map((server) => send(server, 'DELETE', `/instances/${ids.get(server)}`));
    for (const server of servers) ids.delete(server);
    await Promise.all(requests.map((request) => request.catch((error) => failures.failed(error))));
  };

  const attempt = async (): Promise<void> => {
    const { urls = [], enabled } = settings.read(adminSettings);
    if (!enabled || urls.length === 0) return leave(...ids.keys());
    let failure: unknown;
    for (const server of urls) {
      try {
        const id = /"id"\s*:\s*"([\w:-]+)"/.exec(await send(server, 'POST', '/instances', describe()))?.[1];
        if (!id) throw new Error(`${splitCredentials(server).url} did not answer as Admin does`);
        failures.succeeded();
        if (ids.get(server) !== id) {
          if (ids.has(server)) await leave(server);
          reporter.info(`Registered with Spring Boot Admin at ${splitCredentials(server).url} as ${id}`);
        }
        ids.set(server, id);
        return;
      } catch (error) {
        failure = error;
      }
    }
    failures.failed(failure);
  };

  let latest = attempt();
  const stop = repeat(clock, settings.read(adminSettings).periodMs, () => {
    latest = latest.then(attempt);
    return latest;
  });
  return async () => {
    stop();
    // A POST that arrived after the DELETE would leave the service listed for good.
    await latest;
    if (settings.read(adminSettings).deregister) await leave(...ids.keys());
  };
}
