import type { Server as HttpServer, IncomingMessage, ServerResponse } from 'node:http';
import type { Http2Session } from 'node:http2';
import type { Socket } from 'node:net';
import type { Clock } from '../support/clock.js';
import { pathOf } from '../support/http-url.js';
import { Ring } from '../support/ring.js';

/** A caller that has just used its connection may be sending on it again, and closing it now would reset that request. */
const QUIET_MS = 100;
/** The same for one that has sent part of a request, or of a TLS handshake. */
const QUIET_MID_REQUEST_MS = 2000;
/** Of the handlers whose caller has left, only the latest and most recent are waited for. Some never answer. */
const MAX_ABANDONED = 1000;
const MAX_ABANDONED_AGE_MS = 60_000;
const MAX_NAMED = 5;

/** Node keeps the response that it is sending on the socket, and takes the parser away when that is upgraded. */
interface HttpSocket extends Socket {
  readonly _httpMessage?: ServerResponse | null;
  readonly parser?: object | null;
  readonly _parent?: Socket;
}

/**
 * A server's connections and what each is doing. One is idle only once the last byte of its last answer has left.
 * Until closing begins, a request costs nothing here.
 */
export class Connections {
  /** For each that has nothing to send: how much it had read when that last changed, and when. */
  readonly #open = new Map<HttpSocket, { readonly bytesRead: number; readonly since: number } | undefined>();
  readonly #sessions = new Set<Http2Session>();
  readonly #abandoned = new Ring<{ response: WeakRef<ServerResponse>; at: number }>(MAX_ABANDONED);
  #isKeepingAlive = true;
  /** The number of connections accepted so far. */
  accepted = 0;

  constructor(
    private readonly server: HttpServer,
    private readonly clock: Clock,
  ) {
    // An HTTP/2 session is announced just before the connection that carries it, and closes that itself.
    let isSession = false;
    server.on('session', (session: Http2Session) => {
      isSession = true;
      this.#sessions.add(session.once('close', () => this.#sessions.delete(session)));
    });
    const add = (socket: HttpSocket): void => {
      if (socket._parent) this.#open.delete(socket._parent);
      if (!isSession) this.#track(socket);
      isSession = false;
      this.accepted++;
    };
    server.on('connection', add).on('secureConnection', add);
  }

  /** From now on each answer tells its caller not to use the connection again. */
  stopKeepingAlive(): void {
    if (!this.#isKeepingAlive) return;
    this.#isKeepingAlive = false;
    const makeLast = (response: ServerResponse): void => {
      response.shouldKeepAlive = false;
    };
    for (const { _httpMessage: response } of this.#open.keys()) if (response) makeLast(response);
    this.server.prependListener('request', (_request, response) => makeLast(response));
  }

  closeIdle(): void {
    const [now, betweenRequests] = [this.clock.now(), this.#betweenRequests()];
    for (const session of this.#sessions) session.close();
    for (const [socket, quiet] of this.#open) {
      const { bytesRead } = socket;
      const waitMs = bytesRead === 0 || betweenRequests.has(socket) ? QUIET_MS : QUIET_MID_REQUEST_MS;
      if (socket._httpMessage || socket.writableLength > 0 || socket.parser === null) this.#open.set(socket, undefined);
      else if (quiet?.bytesRead !== bytesRead) this.#open.set(socket, { bytesRead, since: now });
      else if (now - quiet.since >= waitMs) socket.destroy();
    }
  }

  closeAll(): void {
    for (const each of [...this.#sessions, ...this.#open.keys()]) each.destroy();
  }

  /** The responses whose caller has left, and whose handler has yet to end them. */
  abandoned(): ServerResponse[] {
    const recent = this.#abandoned.toArray().filter(({ at }) => this.clock.now() - at < MAX_ABANDONED_AGE_MS);
    return recent.flatMap(({ response }) => response.deref() ?? []).filter((each) => !each.writableEnded);
  }

  /** What is still open, for a warning. */
  describe(): string {
    const names = [...this.#open.keys()].flatMap(({ parser, _httpMessage: response }) =>
      parser === null ? 'an upgraded connection, such as a WebSocket' : response ? nameOf(response) : [],
    );
    names.push(...this.abandoned().map((each) => `${nameOf(each)}, whose caller has left`));
    names.push(...[...this.#sessions].map(() => 'an HTTP/2 session'));
    const distinct = [...new Set(names)];
    const counted = distinct
      .slice(0, MAX_NAMED)
      .map((name) => `${name} (${names.filter((each) => each === name).length})`);
    return [...counted, ...(distinct.length > MAX_NAMED ? ['others'] : [])].join('; ');
  }

  /** Only Node's parser knows that no request has begun, and it tells only by closing those connections. */
  #betweenRequests(): Set<Socket> {
    const [found, sockets] = [
      new Set<Socket>(),
      [...this.#open.keys()].map((socket) => [socket, socket.destroy] as const),
    ];
    for (const [socket] of sockets) socket.destroy = () => found.add(socket) && socket;
    this.server.closeIdleConnections?.();
    for (const [socket, destroy] of sockets) socket.destroy = destroy;
    return found;
  }

  #track(socket: HttpSocket): void {
    this.#open.set(socket, undefined);
    socket.once('close', () => {
      this.#open.delete(socket);
      const response = socket._httpMessage;
      // A stream that was under way is torn down with its response, and nothing will end it.
      if (response && !response.headersSent)
        this.#abandoned.add({ response: new WeakRef(response), at: this.clock.now() });
    });
  }
}

function nameOf(response: ServerResponse): string {
  const { method, url = '', originalUrl = url } = response.req as IncomingMessage & { originalUrl?: string };
  const isStream = String(response.getHeader('content-type') ?? response.req.headers.accept).includes('event-stream');
  return `${isStream ? 'the event stream ' : ''}${method} ${pathOf(originalUrl).slice(0, 200)}`;
}
