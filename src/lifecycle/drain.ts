import type { Server as HttpServer } from 'node:http';
import type { Server as HttpsServer } from 'node:https';
import type { Socket } from 'node:net';
import { type Clock, repeat } from '../clock.js';

export type Server = HttpServer | HttpsServer;

/** Idle connections are closed this often while draining, because one that was busy stays open once it is done. */
const SWEEP_MS = 25;

export interface Drainer {
  /** Closes the server, and waits for its requests in flight. */
  drain(): Promise<void>;
  /** Ends whatever is left, WebSockets too. */
  cutOff(): void;
}

/**
 * @param onClosing Told when anyone calls `server.close()`. The `close` event would be too late: it waits for the
 * streams that we have yet to end.
 */
export function drainer(server: Server, clock: Clock, onClosing: () => Promise<void>): Drainer {
  const closed = new Promise((resolve) => server.once('close', resolve));
  const close = server.close.bind(server);
  let isClosing = false;
  server.close = ((done) => {
    isClosing = true;
    const finished = onClosing();
    // The usual callback is `process.exit`, which must not come before we have deregistered and flushed.
    return close((error) => finished.then(() => done?.(error)));
  }) as HttpServer['close'] & HttpsServer['close'];

  // Node does not count a connection as idle until it has carried a request, and browsers open some ahead of need.
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
  });
  const sweep = (): void => {
    server.closeIdleConnections?.();
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
  };

  const drain = async (): Promise<void> => {
    if (!isClosing) server.close();
    // A busy kept-alive connection may never be idle, so its next answer is its last.
    server.prependListener('request', (_request, response) => response.setHeader('connection', 'close'));
    const stopSweeping = repeat(clock, SWEEP_MS, sweep);
    await closed;
    stopSweeping();
  };
  const cutOff = (): void => {
    server.closeAllConnections?.();
    for (const socket of sockets) socket.destroy();
  };
  return { drain, cutOff };
}
