import type { Socket } from 'node:net';
import type { ChannelModel, connect } from 'amqplib';
import { codeOf, messageOf } from '../../support/errors.js';
import type { Host } from '../host.js';
import { rabbitSettings } from '../settings.js';
import type { Broker } from './brokers.js';
import { rememberFrames } from './exact-headers.js';

/** Opens one connection. An abort destroys its socket, at any time. */
export type Dial = (broker: Broker, purpose: string, signal: AbortSignal) => Promise<ChannelModel>;

/** What of the client's own keeps a process alive. It has no option for that, and works as well if these move. */
interface Handles {
  readonly stream?: Socket;
  readonly heartbeater?: { readonly sendTimer?: NodeJS.Timeout; readonly recvTimer?: NodeJS.Timeout } | null;
}

export function amqpDialer({ name, settings }: Host): Dial {
  const client = loadClient();
  return async (broker, purpose, signal) => {
    const { heartbeatSeconds: heartbeat, connectMs: timeout, validatesCertificate } = settings.read(rabbitSettings);
    const clientProperties = { connection_name: `${name} ${purpose}` };
    const socket = { signal, timeout, noDelay: true, rejectUnauthorized: validatesCertificate, clientProperties };
    const model = await client.connect({ ...broker, heartbeat }, socket);
    // An idle connection lets the process end. A consumer, and a message on its way, hold it by timers of their own.
    const { stream, heartbeater } = model.connection as Handles;
    for (const handle of [stream, heartbeater?.sendTimer, heartbeater?.recvTimer]) handle?.unref();
    if (stream) gatherWrites(stream);
    rememberFrames(model.connection);
    return model;
  };
}

/** The client writes each message by itself, and a system call for each is most of what a message costs. */
function gatherWrites(socket: Socket): void {
  const write = socket.write.bind(socket);
  socket.write = (...chunk: unknown[]) => {
    if (!socket.writableCorked) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    return Reflect.apply(write, undefined, chunk);
  };
}

function loadClient(): { connect: typeof connect } {
  try {
    // Inside the `try`, which is how a bundler knows that it may be missing.
    return require('amqplib');
  } catch (error) {
    // In a bundle that is an ES module, what was left out cannot even be asked for.
    if (codeOf(error) !== 'MODULE_NOT_FOUND' && !/\brequire\b/.test(messageOf(error))) throw error;
    throw new Error('steelcap/messaging needs the package amqplib; run npm install amqplib', { cause: error });
  }
}
