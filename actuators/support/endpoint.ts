import type { IncomingHttpHeaders } from 'node:http';
import type { Caller } from '../../src/security/credentials.js';

export interface EndpointRequest {
  /** The route's `:name` and `*name` parts, decoded. */
  readonly params: Readonly<Record<string, string | undefined>>;
  readonly query: URLSearchParams;
  readonly headers: IncomingHttpHeaders;
  /** The parsed JSON body, if there was one. */
  readonly body: unknown;
  /** Undefined when an open endpoint is called without credentials. */
  readonly caller: Caller | undefined;
}

/** Returns a value to send as JSON, nothing for 204, or a `Reply`; or throws an `EndpointError`. */
export type EndpointHandler = (request: EndpointRequest) => unknown;

/**
 * A management endpoint. Steelcap gives it exposure, the guard, a place in the index, `OPTIONS` and `HEAD`.
 *
 * @example
 * management.endpoint({
 *   id: 'features',
 *   routes: {
 *     'GET /': () => Object.fromEntries(features),
 *     'DELETE /:name': ({ params }) => void features.delete(params.name),
 *   },
 * });
 */
export interface Endpoint {
  /** Its name in the settings and the index, and its path unless the settings give another. */
  readonly id: string;
  /** A method and a path below the endpoint. `:name` takes one segment, and a final `*name` takes the rest. */
  readonly routes: { readonly [route: `${'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'} /${string}`]: EndpointHandler };
  /** What a caller needs for reading. Default: `restricted`. Writing always needs `full`. */
  readonly permissions?: 'restricted' | 'full' | undefined;
  /** What a browser without credentials gets with its 401, instead of an error. It must hold nothing private. */
  readonly signInPage?: ((request: Pick<EndpointRequest, 'headers'>) => Reply) | undefined;
  /** More paths for it, outside the base path. */
  readonly aliases?: readonly string[] | undefined;
  /**
   * @internal The id of the endpoint whose data it shows in another way. It is served only where that one is, to the same
   * callers. Applications may have had an endpoint of its id first, so it gives way to theirs.
   */
  readonly companionOf?: string;
}

/**
 * An answer with its own status or headers. A string, bytes or a readable stream is sent as it is, as plain text
 * unless the headers say otherwise; any other body is sent as JSON.
 *
 * @example
 * 'GET /': () => new Reply(200, createReadStream('report.csv'), { 'content-type': 'text/csv' })
 */
export class Reply {
  constructor(
    readonly status: number,
    readonly body?: unknown,
    readonly headers: Readonly<Record<string, string | number>> = {},
  ) {}
}

/**
 * Refuses a request. Unlike any other error's, its message is sent to the caller.
 *
 * @example
 * throw new EndpointError(404, `There is no feature named ${name}`);
 */
export class EndpointError extends Error {
  override readonly name = 'EndpointError';

  constructor(
    readonly status: number,
    message: string,
    readonly headers: Readonly<Record<string, string | string[]>> = {},
  ) {
    super(message);
  }
}

/** A body's members, provided that it is an object with none but the allowed ones. */
export function membersOf<Name extends string>(body: unknown, ...allowed: Name[]): Partial<Record<Name, unknown>> {
  const isObject = typeof body === 'object' && body !== null && !Array.isArray(body);
  if (isObject && Object.keys(body).every((name) => allowed.includes(name as Name))) return body;
  throw new EndpointError(400, `The body must be a JSON object with no members but ${allowed.join(', ')}`);
}
