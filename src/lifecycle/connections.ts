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

/** Node's parser is on a socket while that speaks HTTP/1, and null once it has been upgraded. */
type HttpSocket = Socket & { readonly parser?: object | null; readonly _parent?: Socket };

interface Connection {
  readonly responses: ServerResponse[];
  /** How much had been read when the last response ended. */
  readBefore: number;
  quiet?: { readonly bytesRead: number; readonly since: number };
}

/** A server's connections and what each is doing. One is idle only once the last byte of its last answer has left. */
export class Connections {
  readonly #open = new Map<HttpSocket, Connection>();
  readonly #sessions = new Set<Http2Session>();
  readonly #abandoned = new Ring<{ response: WeakRef<ServerResponse>; at: number }>(MAX_ABANDONED);
  #isKeepingAlive = true;
  /** The number of connections accepted so far. */
  accepted = 0;

  constructor(
    server: HttpServer,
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
    server.prependListener('request', (request, response) => this.#begin(request, response));
  }

  /** From now on each answer tells its caller not to use the connection again. */
  stopKeepingAlive(): void {
    this.#isKeepingAlive = false;
    for (const { responses } of this.#open.values()) {
      const last = responses.at(-1);
      if (last) last.shouldKeepAlive = false;
    }
  }

  closeIdle(): void {
    const now = this.clock.now();
    for (const session of this.#sessions) session.close();
    for (const [socket, connection] of this.#open) {
      const { bytesRead } = socket;
      if (connection.responses.length > 0 || socket.writableLength > 0 || socket.parser === null) {
        connection.quiet = undefined;
      } else if (connection.quiet?.bytesRead !== bytesRead) connection.quiet = { bytesRead, since: now };
      else if (now - connection.quiet.since >= (bytesRead > connection.readBefore ? QUIET_MID_REQUEST_MS : QUIET_MS)) {
        socket.destroy();
      }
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
    const names = [...this.#open].flatMap(([socket, { responses }]) =>
      socket.parser === null ? 'an upgraded connection, such as a WebSocket' : responses.map((each) => nameOf(each)),
    );
    names.push(...this.abandoned().map((each) => `${nameOf(each)}, whose caller has left`));
    names.push(...[...this.#sessions].map(() => 'an HTTP/2 session'));
    const distinct = [...new Set(names)];
    const counted = distinct
      .slice(0, MAX_NAMED)
      .map((name) => `${name} (${names.filter((each) => each === name).length})`);
    return [...counted, ...(distinct.length > MAX_NAMED ? ['others'] : [])].join('; ');
  }

  #track(socket: HttpSocket): Connection {
    const connection = { responses: [], readBefore: socket.bytesRead };
    this.#open.set(socket, connection);
    socket.once('close', () => this.#open.delete(socket));
    return connection;
  }

  #begin({ socket, httpVersionMajor }: IncomingMessage, response: ServerResponse): void {
    const connection = this.#open.get(socket) ?? (httpVersionMajor === 1 ? this.#track(socket) : undefined);
    connection?.responses.push(response);
    if (connection && !this.#isKeepingAlive) response.shouldKeepAlive = false;
    response.on('close', () => {
      // A stream that was under way is torn down with its response, and nothing will end it.
      if (!response.headersSent) this.#abandoned.add({ response: new WeakRef(response), at: this.clock.now() });
      if (!connection) return;
      connection.responses.shift();
      connection.readBefore = socket.bytesRead;
    });
  }
}

function nameOf(response: ServerResponse): string {
  const { method, url = '', originalUrl = url } = response.req as IncomingMessage & { originalUrl?: string };
  const isStream = String(response.getHeader('content-type') ?? response.req.headers.accept).includes('event-stream');
  return `${isStream ? 'the event stream ' : ''}${method} ${pathOf(originalUrl).slice(0, 200)}`;
}
