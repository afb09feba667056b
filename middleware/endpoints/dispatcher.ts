import type { Request, Response } from 'express';
import { EndpointError, Reply } from '../../actuators/support/endpoint.js';
import { publicManagementUrl } from '../../src/admin/addresses.js';
import type { Settings } from '../../src/config/settings.js';
import type { Logger } from '../../src/logging/logger.js';
import type { Audit } from '../../src/security/audit.js';
import { type Caller, callerOf } from '../../src/security/credentials.js';
import { securitySettings } from '../../src/security/settings.js';
import { codeOf } from '../../src/support/errors.js';
import { pathOf } from '../../src/support/http-url.js';
import { applyCors } from '../access/cors.js';
import { isCrossSite } from '../access/cross-site.js';
import { applyEntranceCors, type Entrance } from '../access/entrance.js';
import { type Guard, type Identity, permits } from '../access/guard.js';
import { readBody } from './body.js';
import type { EndpointTable, Target } from './endpoint-table.js';
import type { Exposed } from './exposure.js';
import { indexLinks, urlFor } from './index-links.js';
import { respond, respondWithError } from './respond.js';
import { Route } from './route.js';

/** One request to an endpoint, and what has been found out about it so far. */
interface EndpointCall {
  readonly request: Request;
  readonly response: Response;
  readonly parserError: { status: number } | undefined;
  readonly entrance: Entrance | undefined;
  identity?: Identity;
  isWrite?: boolean;
}

/** What every endpoint has around it: CORS, the guard, methods, the body, errors and the audit. */
export class EndpointDispatcher {
  /** Set while the endpoints have a port of their own. */
  ownPort: number | undefined;

  constructor(
    readonly table: EndpointTable,
    private readonly guard: Guard,
    private readonly settings: Settings,
    private readonly audit: Audit,
    private readonly log: Logger,
  ) {}

  /** Never rejects. */
  async serve(target: Target, request: Request, response: Response, parserError?: { status: number }): Promise<void> {
    const call: EndpointCall = { request, response, parserError, entrance: this.#entranceFor(request) };
    try {
      await respond(response, await this.#handle(target, call));
    } catch (error) {
      const isRefusal = error instanceof EndpointError;
      if (!isRefusal && codeOf(error) !== 'ERR_STREAM_PREMATURE_CLOSE') {
        this.log.error(`${request.method} ${pathOf(request.url)} failed`, { error });
      }
      if (response.headersSent) response.destroy();
      else {
        const refusal = isRefusal ? error : new EndpointError(500, 'The endpoint failed; the log has the cause');
        await respondWithError(response, refusal, call.entrance?.describeError(refusal.message)).catch(() =>
          response.destroy(),
        );
      }
    }
    this.#record(call);
  }

  /** Steeltoe's files make the platform's path the base path. There a caller with no token of the platform's is the guard's. */
  #entranceFor({ url, method, headers: { authorization = '' } }: Request): Entrance | undefined {
    const entrance = this.table.entranceOf(pathOf(url));
    if (entrance?.path !== this.table.basePath || method === 'OPTIONS') return entrance;
    const isPlatforms =
      /^bearer /i.test(authorization) && !callerOf(authorization, this.settings.read(securitySettings));
    return isPlatforms || this.ownPort !== undefined ? entrance : undefined;
  }

  async #handle(target: Target, call: EndpointCall): Promise<unknown> {
    const { request, response, entrance } = call;
    const cors = entrance
      ? applyEntranceCors(request, response, entrance)
      : applyCors(request, response, this.settings.current);
    if (target === 'nothing') throw new EndpointError(404, 'There is no such endpoint, or it is not exposed');
    // A preflight never has credentials.
    if (cors === 'preflight') return undefined;

    const { exposed, segments } = target === 'index' ? { exposed: this.#index(call), segments: [] } : target;
    const method = request.method === 'HEAD' ? 'GET' : request.method;
    const routes = exposed.routes.filter((each) => each.matches(segments));
    const route = routes.find((each) => each.method === method);
    const isWrite = route !== undefined && method !== 'GET';
    call.isWrite = isWrite;
    call.identity = entrance ? { caller: await entrance.identify(request) } : await this.guard.identify(request);
    const { caller } = call.identity;

    if (isWrite && cors !== 'trusted' && isCrossSite(request.headers)) {
      throw new EndpointError(403, 'A write from another site is refused');
    }
    const wantsPage = !caller && route && method === 'GET' && request.headers.accept?.includes('text/html');
    const signInPage =
      wantsPage && exposed.toRead !== 'none' && target !== 'index' && target.exposed.endpoint.signInPage;
    if (signInPage) {
      const { body, headers } = signInPage({ headers: request.headers });
      return new Reply(401, body, { ...headers, 'www-authenticate': 'Bearer' });
    }
    this.guard.require(call.identity, isWrite ? exposed.toWrite : exposed.toRead, request.headers);

    // Admin probes an endpoint's own path with OPTIONS, whichever paths its routes have.
    const allow = allowed(routes);
    const isProbe = method === 'OPTIONS' && (routes.length > 0 || segments.length === 0);
    if (isProbe) return new Reply(204, undefined, { allow });
    if (routes.length === 0) throw new EndpointError(404, 'The endpoint has nothing at this path');
    if (!route) throw new EndpointError(405, `${request.method} is not allowed here`, { allow });

    // Called bare, so that a handler is not handed the route as `this`.
    const { handler } = route;
    return handler({
      params: route.params(segments),
      query: new URLSearchParams(request.url.slice(pathOf(request.url).length)),
      // RFC 9110 defines ranges for GET alone, and has any other method ignore them.
      headers: request.method === 'HEAD' ? { ...request.headers, range: undefined } : request.headers,
      body: isWrite ? await readBody(request, call.parserError) : undefined,
      caller,
    });
  }

  /** A name that was offered but not accepted is never kept: it could be a password typed in the wrong field. */
  #record({ request, response: { statusCode: status }, identity = {}, isWrite }: EndpointCall): void {
    const isUnknown = status === 401 || identity.hasFailed;
    const refusal = isUnknown ? 'AUTHENTICATION_FAILURE' : status === 403 ? 'AUTHORIZATION_FAILURE' : undefined;
    if (!refusal && !isWrite) return;
    // A write by nobody known counts as one only if it went through, or a stranger could fill the record of writes.
    const type = refusal ?? (identity.caller || status < 400 ? 'MANAGEMENT_WRITE' : 'AUTHENTICATION_FAILURE');
    const principal = identity.caller?.name ?? identity.refusal?.name ?? 'anonymous';
    this.audit.add({
      type,
      principal,
      method: request.method,
      path: pathOf(request.originalUrl),
      status,
      remoteAddress: request.ip,
    });
  }

  /** With no guard, only open endpoints can be exposed, and the index that lists them is open too. */
  #index({ request, entrance }: EndpointCall): Pick<Exposed, 'routes' | 'toRead' | 'toWrite'> {
    const { basePath, exposed } = this.table;
    const published = entrance
      ? undefined
      : publicManagementUrl(this.settings.current, request.baseUrl + basePath, this.ownPort);
    const base = published ?? urlFor(request, entrance?.path ?? basePath);
    // A link makes a client offer a view, so a caller is shown only what it can use.
    const isUsable = (caller: Caller | undefined, { routes, toRead, toWrite }: Exposed): boolean =>
      routes.some(({ method }) => permits(caller, method === 'GET' ? toRead : toWrite));
    const routes = [
      new Route('GET /', ({ caller }) =>
        indexLinks(
          base,
          exposed.filter((each) => isUsable(caller, each)),
        ),
      ),
    ];
    return { routes, toRead: this.guard.isSet() ? 'restricted' : 'none', toWrite: 'full' };
  }
}

function allowed(routes: readonly Route[]): string {
  const methods = routes.flatMap(({ method }) => (method === 'GET' ? ['GET', 'HEAD'] : [method]));
  return [...new Set([...methods, 'OPTIONS'])].join(', ');
}
