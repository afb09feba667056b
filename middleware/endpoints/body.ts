import type { IncomingHttpHeaders } from 'node:http';
import type { Request } from 'express';
import { EndpointError } from '../../actuators/support/endpoint.js';

const MAX_BODY_BYTES = 64 * 1024;

export function isJson(contentType: string | undefined): boolean {
  return /^application\/([\w.-]+\+)?json\s*(;|$)/i.test(contentType ?? '');
}

export function hasBody(headers: IncomingHttpHeaders): boolean {
  const length = headers['content-length'];
  if (length !== undefined) return length !== '0';
  const method = headers[':method'];
  // HTTP/2 announces no body, so there only the method says that one may come.
  return headers['transfer-encoding'] !== undefined || (method !== undefined && method !== 'GET' && method !== 'HEAD');
}

/** Whether an error came from a body parser that ran before us. */
export function isParserError(error: unknown): error is { status: number } {
  const { type, status } = (error ?? {}) as { type?: unknown; status?: unknown };
  return typeof status === 'number' && /^(entity|charset|encoding|parameters|request)\./.test(String(type));
}

/** The request's JSON, whether it is still in the stream, or an earlier body parser has taken it or failed on it. */
export async function readBody(request: Request, parserError: { status: number } | undefined): Promise<unknown> {
  if (Number(request.headers['content-length']) > MAX_BODY_BYTES) throw tooLarge();
  if (parserError?.status === 413) throw new EndpointError(413, "The body is over the application's own limit");
  if (!hasBody(request.headers)) return undefined;

  const body: unknown = request.readableEnded || parserError ? request.body : await collect(request);
  // A parser makes `{}` of an empty chunked body.
  if (!parserError && (!request.readableDidRead || (Buffer.isBuffer(body) && body.length === 0))) return undefined;
  // A form parser would make `{"configuredLevel":"DEBUG"}` into an object that means something else.
  if (!isJson(request.headers['content-type'])) throw new EndpointError(415, 'Send the body as application/json');
  if (parserError) throw notJson();

  const isRaw = typeof body === 'string' || Buffer.isBuffer(body);
  const text = isRaw ? body.toString() : (JSON.stringify(body) ?? '');
  if (Buffer.byteLength(text) > MAX_BODY_BYTES) throw tooLarge();
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch {
    throw notJson();
  }
}

function collect(request: Request): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer | string) => {
      size += Buffer.byteLength(chunk);
      if (size > MAX_BODY_BYTES) reject(tooLarge());
      else chunks.push(Buffer.from(chunk));
    });
    request.once('end', () => resolve(Buffer.concat(chunks)));
    request.once('close', () => reject(new EndpointError(400, 'The body did not arrive whole')));
    request.resume();
  });
}

function tooLarge(): EndpointError {
  return new EndpointError(413, `The body is over ${MAX_BODY_BYTES} bytes`);
}

function notJson(): EndpointError {
  return new EndpointError(400, 'The body is not valid JSON');
}
