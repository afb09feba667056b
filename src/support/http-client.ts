import { once } from 'node:events';
import { request as httpRequest, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { readUpTo } from './bounded-read.js';
import { lazy } from './lazy.js';

/** After unzipping. Ten thousand instances take about a sixth of it. */
export const MAX_ANSWER_BYTES = 64 * 2 ** 20;

export interface Call {
  readonly method: string;
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
  /** Sent as JSON. */
  readonly body?: object | undefined;
  readonly connectMs: number;
  /** For the whole answer, from when the connection stands. */
  readonly readMs: number;
  readonly signal: AbortSignal;
  readonly proxy?: { readonly url: string; readonly headers: Record<string, string> } | undefined;
  readonly validatesCertificates?: boolean;
  readonly maxBytes?: number;
}

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
}

/**
 * One request to a registry or a Config Server. `fetch` would not do: it takes no proxy and no TLS options, and a long poll through it
 * keeps the process alive. No redirect is followed, because the credentials would go along.
 */
export async function send(call: Call): Promise<Answer> {
  const { method, url, body, proxy } = call;
  call.signal.throwIfAborted();
  const controller = new AbortController();
  const { signal } = controller;
  const abort = (): void => controller.abort(call.signal.reason);
  const limit = (ms: number, what: string) =>
    setTimeout(() => controller.abort(new Error(`no ${what} within ${ms} ms`)), ms).unref();
  let timer = limit(call.connectMs, 'connection');
  call.signal.addEventListener('abort', abort);

  try {
    const isSecure = /^https:/i.test(url);
    const proxyOptions = { headers: proxy?.headers, signal };
    const request = (isSecure ? lazy.https().request : httpRequest)(url, {
      method,
      headers: { accept: 'application/json', ...(body && { 'content-type': 'application/json' }), ...call.headers },
      agent: proxy ? new (isSecure ? HttpsProxyAgent : HttpProxyAgent)(proxy.url, proxyOptions) : false,
      rejectUnauthorized: call.validatesCertificates ?? true,
      signal,
    });
    const connected = (): void => {
      clearTimeout(timer);
      timer = limit(call.readMs, 'answer');
    };
    request.once('socket', (socket) => (socket.unref().connecting ? socket.once('connect', connected) : connected()));
    // Once the answer has begun, an error also reaches its stream.
    request.on('error', () => {}).end(body && JSON.stringify(body));
    // After a 101 the request ends with neither an answer nor an error.
    const [response] = (await once(request, 'response', { signal })) as [IncomingMessage];
    return { status: response.statusCode ?? 0, headers: response.headers, text: await textOf(response, call.maxBytes) };
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    clearTimeout(timer);
    call.signal.removeEventListener('abort', abort);
  }
}

async function textOf(response: IncomingMessage, maxBytes = MAX_ANSWER_BYTES): Promise<string> {
  const isZipped = response.headers['content-encoding'] === 'gzip';
  const bytes = await readUpTo(maxBytes, isZipped ? pipeline(response, createGunzip(), () => {}) : response);
  if (!bytes) throw new Error(`the answer is over ${maxBytes} bytes`);
  return bytes.toString();
}

/** The parser's own error would quote the text. */
export function jsonOf({ text }: Answer): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new Error('the answer is not JSON');
  }
}

/**
 * Names the server, the status and the reason.
 *
 * @param reason By default that of a 400, which both registries give as a line of text.
 */
export function refusal(url: string, { status, text }: Answer, reason = status === 400 ? text : ''): Error {
  const line = reason
    .slice(0, 200)
    .replace(/\p{Cc}+/gu, ' ')
    .trim();
  return new Error(`${new URL(url).origin} answered ${status}${line && `: ${line}`}`);
}
