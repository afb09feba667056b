import type { IncomingHttpHeaders } from 'node:http';
import type { Application, ErrorRequestHandler, Request, RequestHandler, Response } from 'express';
import { pathOf } from '../src/support/http-url.js';
import { isParserError } from './endpoints/body.js';
import type { EndpointDispatcher } from './endpoints/dispatcher.js';
import type { EndpointTable } from './endpoints/endpoint-table.js';
import { type OnUnhandled, watchLastHandler } from './requests/last-handler.js';
import { type Entered, runRequest } from './requests/request-context.js';
import { layersOf, mountPathsOf } from './requests/route-template.js';
import { shareShapes } from './requests/shapes.js';
import type { Shedder } from './requests/shedding.js';

/** What `app.use` takes. The second handler answers for our paths when a body parser before us has failed. */
export type Middleware = [RequestHandler, ErrorRequestHandler];

/** Our place in the application: the middleware, and what it has learned of where it stands. */
export class ExpressAdapter {
  readonly middleware: Middleware;
  /** False while the endpoints have a port of their own. */
  servesEndpoints = true;
  readonly #told: { readonly parent?: Application; readonly mountpath?: unknown };
  #seenApp: Application | undefined;

  readonly #watched = new WeakSet<object>();

  /** @param enter Told of each of the application's own requests. */
  constructor(
    dispatcher: EndpointDispatcher,
    enter: (request: Request, response: Response, headers: IncomingHttpHeaders) => Entered,
    shedder: Shedder,
    private readonly onUnhandled: OnUnhandled,
  ) {
    const targetOf = (request: Request) => {
      const path = pathOf(request.url);
      // A platform reaches only the application's port, so an entrance stays there.
      return this.servesEndpoints || dispatcher.table.entranceOf(path) ? dispatcher.table.find(path) : undefined;
    };

    const handle: RequestHandler = (request, response, next) => {
      this.#seenApp ??= this.watch(narrowed(appOf(request), handleError, dispatcher.table));
      shareShapes(request, response);
      const target = targetOf(request);
      const { headers } = request;
      if (target) void dispatcher.serve(target, request, response);
      else {
        const proceed = shedder.overload.isEnabled ? () => shedder.admit(request, response, next) : next;
        runRequest(enter(request, response, headers), request, response, headers, proceed);
      }
    };

    const handleError: ErrorRequestHandler = (error, request, response, next) => {
      const target = isParserError(error) && targetOf(request);
      if (target) void dispatcher.serve(target, request, response, error);
      else next(error);
    };

    // Express tells whatever has `handle` and `set` where it is mounted, and Admin needs that before any request.
    // It then wraps it as a sub-application, which resets the prototypes of each request. We need none of that.
    const unwrap = (_event: 'mount', parent: Application): void => {
      const layer = layersOf(this.watch(parent)).at(-1);
      if (layer?.handle.name === 'mounted_app') Reflect.set(layer, 'handle', handle);
    };
    const listening = Object.assign(handle, { handle, set() {}, emit: unwrap, parent: undefined });
    this.#told = listening;
    this.middleware = [listening, handleError];
  }

  /** Has the errors reported that none of an application's handlers takes. Returns the application. */
  watch(app: Application): Application {
    watchLastHandler(app, this.onUnhandled, this.#watched);
    return app;
  }

  /** In a router, it is known only from the first request on. */
  get app(): Application | undefined {
    return this.#told.parent ?? this.#seenApp;
  }

  /** The prefix of the endpoints. That of a router cannot be seen. */
  get path(): string {
    const [own] = [this.#told.mountpath].flat();
    const full = `${this.#told.parent?.path() ?? ''}${typeof own === 'string' ? own : ''}`;
    return this.servesEndpoints ? full.replace(/\/+/g, '/').replace(/\/$/, '') : '';
  }
}

/** Express takes even a request with no error through an error handler's layer. At the root, ours can match our paths alone. */
function narrowed(app: Application, handler: ErrorRequestHandler, table: EndpointTable): Application {
  const layer = layersOf(app).find((each) => each.handle === handler);
  if (layer && mountPathsOf(layer).every((path) => path === '' || path === '/')) {
    const { match } = layer;
    layer.match = (path) => table.find(path) !== undefined && match.call(layer, path);
  }
  return app;
}

function appOf(request: Request): Application {
  if (typeof request?.app === 'function') return request.app as Application;
  throw new TypeError(
    "Steelcap's middleware was called with a request that is not Express's. It works only in an Express 4 or 5 " +
      'application, as app.use(management.middleware), or in Nest on Express',
  );
}
