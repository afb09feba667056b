import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Clock } from '../support/clock.js';
import type { Histogram } from './histogram.js';
import { BOUNDARIES, methodLabel, outcomeLabel } from './http.js';
import type { Metrics } from './metrics.js';

/** Past this many hosts, the rest are counted under `OTHER`. */
const MAX_HOSTS = 100;

interface FetchMessage {
  readonly request: { readonly method: string; readonly origin: string | URL };
  readonly response: { readonly statusCode: number };
}

interface HttpMessage {
  readonly request: ClientRequest;
  readonly response: IncomingMessage;
}

/** The calls that `fetch` and `node:http` make, up to the head of their answer, under Micrometer's name and tags. */
export class HttpClientMetrics {
  readonly #durations: Histogram;
  readonly #hosts = new Set<string>();
  readonly #underWay = new WeakMap<object, { method: string; host: string; startedAt: number }>();

  /** @param isOurs Whether a call that is made here and now is this service's. */
  constructor(
    metrics: Metrics,
    private readonly clock: Clock,
    private readonly isOurs: () => boolean,
  ) {
    this.#durations = metrics.histogramUnlessTaken('http.client.requests', 'The time taken to get answers', BOUNDARIES);
  }

  /** Returns the function that stops it. */
  record(): () => void {
    const listeners = Object.entries({
      'undici:request:create': ({ request }: FetchMessage) =>
        this.#begin(request, request.method, hostOf(request.origin)),
      'undici:request:headers': ({ request, response }: FetchMessage) => this.#end(request, response.statusCode),
      'undici:request:error': ({ request }: FetchMessage) => this.#end(request, 0),
      'http.client.request.start': ({ request }: HttpMessage) => {
        this.#begin(request, request.method, request.host);
        if (!this.#underWay.has(request)) return;
        // An upgrade has an answer, which the channel does not tell of.
        request.once('close', () => this.#end(request, Reflect.get(request, 'res')?.statusCode ?? 0));
      },
      'http.client.response.finish': ({ request, response }: HttpMessage) =>
        this.#end(request, response.statusCode ?? 0),
    }) as [string, (message: unknown) => void][];
    for (const listener of listeners) subscribe(...listener);
    return () => {
      for (const listener of listeners) unsubscribe(...listener);
    };
  }

  #begin(request: object, method: string, host: string): void {
    if (this.isOurs()) this.#underWay.set(request, { method, host, startedAt: this.clock.now() });
  }

  /** @param status 0 if there was no answer. */
  #end(request: object, status: number): void {
    const call = this.#underWay.get(request);
    // An interim answer, such as 103, is followed by the real one.
    if (!call || (status >= 100 && status < 200 && status !== 101)) return;
    this.#underWay.delete(request);
    if (this.#hosts.size < MAX_HOSTS) this.#hosts.add(call.host);
    const series = this.#durations.seriesFor({
      'client.name': this.#hosts.has(call.host) ? call.host : 'OTHER',
      method: methodLabel(call.method),
      outcome: outcomeLabel(status),
      status: status === 0 ? 'IO_ERROR' : String(status),
      // Spring's value for a call that was not made from a template. A path could hold any id.
      uri: 'none',
    });
    series.record((this.clock.now() - call.startedAt) / 1000);
  }
}

function hostOf(origin: string | URL): string {
  return String(origin).replace(/^\w+:\/\/(?:[^/]*@)?|(?::\d+)?\/?$/g, '');
}
