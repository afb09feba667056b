import { causeOf, codeOf } from '../support/errors.js';
import type { Backend, Surroundings } from './backend.js';
import { type Balancer, MAX_SERVICES } from './balancers.js';
import { chooser } from './chooser.js';
import { Pool } from './pool.js';
import { discoverySettings } from './settings.js';

const IDEMPOTENT = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'];
/** These say that the instance cannot serve. Any other status is its answer. */
const UNAVAILABLE = [502, 503, 504];

/** A service has no instance that is up. */
export class NoInstanceError extends Error {
  override readonly name = 'NoInstanceError';

  constructor(
    readonly service: string,
    where: string,
    options?: ErrorOptions,
  ) {
    super(`${service} has no instance that is up in ${where}`, options);
  }
}

/** A `fetch` that takes a service's name for a host. */
export function balancedFetch(backend: Backend, balancer: Balancer, { host, clock, log }: Surroundings): typeof fetch {
  const choose = chooser(balancer, clock, log);
  const pools = new Map<string, Pool>();
  const poolOf = (service: string): Pool => {
    if (!pools.has(service)) {
      if (pools.size >= MAX_SERVICES) pools.delete(pools.keys().next().value as string);
      pools.set(service, new Pool());
    }
    return pools.get(service) as Pool;
  };

  return async (input, init) => {
    const url = urlOfService(input);
    if (!url) return fetch(input, init);
    const { method, signal, isRepeatable } = traitsOf(input, init);
    const all = await unlessAborted(backend.instances(url.hostname), signal);
    if (!all && !pools.has(url.hostname)) {
      // It may be a host's short name. If it is not, the registry is the likelier place to look for the mistake.
      return fetch(input, init).catch((cause) => {
        const isNoHost = ['ENOTFOUND', 'EAI_AGAIN'].includes(codeOf(cause) ?? '');
        throw isNoHost ? new NoInstanceError(url.hostname, backend.name, { cause }) : cause;
      });
    }
    if (!all?.length) throw new NoInstanceError(url.hostname, backend.name);

    const pool = poolOf(url.hostname);
    const tried: string[] = [];
    let candidates = pool.candidates(all, tried, clock.now());
    for (;;) {
      signal?.throwIfAborted();
      const { instance, report } = await choose(candidates);
      // Asking for https never yields less.
      const target =
        (url.protocol === 'https:' ? instance.url.replace(/^http:/i, 'https:') : instance.url) +
        url.pathname +
        url.search;
      const startedAt = clock.now();
      const isTooLate = signal?.aborted;
      let [response, error]: [Response?, unknown?] = [];
      try {
        // A copy of a `Request` follows its signal only until the copy is collected.
        response = await (input instanceof Request
          ? fetch(new Request(target, input), { ...init, signal: signal ?? null })
          : fetch(target, init));
      } catch (thrown) {
        error = thrown;
      }
      report({ instance, durationMs: clock.now() - startedAt, status: response?.status, error });

      const hasFailed = response
        ? UNAVAILABLE.includes(response.status)
        : !isTooLate && isFaultOfInstance(error, signal);
      if (hasFailed) {
        const { attempts, setAsideMs } = host.settings.read(discoverySettings);
        if (setAsideMs > 0 && pool.setAside(instance, clock.now() + setAsideMs)) {
          const cause = response ? `status ${response.status}` : causeOf(error);
          log.warn(`${instance.url} of ${instance.service} is set aside for ${setAsideMs} ms (${cause})`);
        }
        tried.push(instance.url);
        candidates = pool.candidates(all, tried, clock.now());
        const canMove = isRepeatable && IDEMPOTENT.includes(method) && !signal?.aborted;
        if (canMove && tried.length < attempts && candidates.length > 0) {
          response?.body?.cancel().catch(() => {});
          continue;
        }
      }
      if (response) return response;
      throw error;
    }
  };
}

/** A first lookup can take longer than the caller has. */
function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    let own: AbortSignal | undefined;
    // Only a lookup that waits listens, and to a signal of its own: Node warns of many listeners on a shared one.
    const waiting = setImmediate(() => {
      own = AbortSignal.any([signal]);
      if (own.aborted) abort();
      else own.addEventListener('abort', abort);
    });
    work.then(resolve, reject).finally(() => {
      clearImmediate(waiting);
      own?.removeEventListener('abort', abort);
    });
  });
}

/** A host with a dot or a port is never looked up, so that no entry in a registry can take a real host's requests. */
function urlOfService(input: string | URL | Request): URL | undefined {
  const given = input instanceof Request ? input.url : String(input);
  const url = URL.canParse(given) ? new URL(given) : undefined;
  const isName = url && /^https?:$/.test(url.protocol) && /^[\w-]+$/.test(url.host) && url.host !== 'localhost';
  return isName && !url.username && !url.password ? url : undefined;
}

function traitsOf(input: string | URL | Request, init: RequestInit = {}) {
  const request = input instanceof Request ? input : undefined;
  const body = init?.body ?? request?.body;
  return {
    method: (init?.method ?? request?.method ?? 'GET').toUpperCase(),
    signal: init?.signal ?? request?.signal,
    /** A stream can be read only once. */
    isRepeatable: !(Symbol.asyncIterator in Object(body)),
  };
}

/** A caller who gives up, or sends what `fetch` refuses, says nothing about the instance. A timeout does. */
function isFaultOfInstance(error: unknown, signal: AbortSignal | undefined): boolean {
  if (signal?.aborted) return /Timeout/.test(String(signal.reason?.name));
  const code = (error as { cause?: { code?: unknown } } | undefined)?.cause?.code;
  return typeof code === 'string' && !/^UND_ERR_(INVALID_ARG|NOT_SUPPORTED|REQ_)/.test(code);
}
