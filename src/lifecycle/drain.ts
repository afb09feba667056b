import type { Server as HttpServer } from 'node:http';
import type { Server as HttpsServer } from 'node:https';
import { setImmediate } from 'node:timers/promises';
import type { Clock } from '../support/clock.js';
import { Connections } from './connections.js';

export type Server = HttpServer | HttpsServer;

const SWEEP_MS = 10;
const MAX_ACCEPTING_TURNS = 100;

/** Takes a server from listening to closed without cutting an answer short. */
export class Drainer {
  readonly connections: Connections;
  /** What Node has said of closing the server, such as that it was not listening. */
  error: Error | undefined;
  readonly #close: HttpServer['close'];
  #isListening = true;
  #isClosed = false;
  #isCutOff = false;

  constructor(
    private readonly server: Server,
    private readonly clock: Clock,
  ) {
    this.connections = new Connections(server as HttpServer, clock);
    this.#close = server.close as HttpServer['close'];
  }

  stopListening(): void {
    if (!this.#isListening) return;
    this.#isListening = false;
    // Node would close every connection whose response has been ended, also one that has megabytes still to send.
    const { server } = this;
    const { closeIdleConnections } = server;
    server.closeIdleConnections = () => {};
    try {
      this.#close.call(server, (error) => {
        this.error = error;
        this.#isClosed = true;
      });
    } finally {
      server.closeIdleConnections = closeIdleConnections;
    }
  }

  /** Stops listening, and waits for every answer and for every handler whose caller has left. */
  async drain(): Promise<void> {
    const { connections } = this;
    connections.stopKeepingAlive();
    // The system resets the connections that it has queued for us, so the port closes after a turn that found none.
    for (let [turn, seen] = [0, -1]; turn < MAX_ACCEPTING_TURNS && seen !== connections.accepted; turn++) {
      seen = connections.accepted;
      await setImmediate();
      await setImmediate();
    }
    this.stopListening();
    await setImmediate();
    while (!this.#isCutOff && (!this.#isClosed || connections.abandoned().length > 0)) {
      connections.closeIdle();
      await new Promise<void>((next) => this.clock.after(SWEEP_MS, next));
    }
  }

  /** Ends whatever is left, WebSockets too. */
  cutOff(): void {
    this.#isCutOff = true;
    this.server.closeAllConnections?.();
    this.connections.closeAll();
  }
}
