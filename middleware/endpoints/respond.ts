import { once } from 'node:events';
import { ReadStream } from 'node:fs';
import { type ServerResponse, STATUS_CODES } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { ReadableStream } from 'node:stream/web';
import { type EndpointError, Reply } from '../../actuators/support/endpoint.js';

/** Admin rewrites what it gets as `application/json`, taking it for Spring Boot 1. So this is sent whatever is asked. */
const ACTUATOR_JSON = 'application/vnd.spring-boot.actuator.v3+json';

/** Sends what a handler returned. */
export async function respond(response: ServerResponse, result: unknown): Promise<void> {
  const { status, body: given, headers } = result instanceof Reply ? result : replyOf(result);
  // By its tag, because the class is slow to load.
  const isWebStream = Object(given)[Symbol.toStringTag] === 'ReadableStream';
  const body = isWebStream ? Readable.fromWeb(given as ReadableStream) : given;
  // A file that cannot be opened must fail while an error can still be sent.
  if (body instanceof ReadStream && body.pending) await once(body, 'ready');
  const isRaw = typeof body === 'string' || body instanceof Uint8Array || body instanceof Readable;
  const payload = isRaw ? body : JSON.stringify(body);

  response.statusCode = status;
  // Not chained, because HTTP/2's `setHeader` returns nothing.
  response.setHeader('cache-control', 'no-store');
  response.setHeader('x-content-type-options', 'nosniff');
  if (payload !== undefined) response.setHeader('content-type', isRaw ? 'text/plain;charset=UTF-8' : ACTUATOR_JSON);
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);

  if (!(payload instanceof Readable)) {
    if (payload !== undefined) response.setHeader('content-length', Buffer.byteLength(payload));
    response.end(payload);
  } else if (response.req.method === 'HEAD' || response.destroyed) {
    payload.destroy();
    response.end();
  } else {
    response.flushHeaders();
    await pipeline(payload, response);
  }
}

export function respondWithError(
  response: ServerResponse,
  { status, message, headers }: EndpointError,
  body?: object,
): Promise<void> {
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  return respond(response, new Reply(status, body ?? { status, error: STATUS_CODES[status], message }));
}

function replyOf(value: unknown): Reply {
  if (typeof value === 'string') return new Reply(200, JSON.stringify(value), { 'content-type': ACTUATOR_JSON });
  return new Reply(value === undefined ? 204 : 200, value);
}
