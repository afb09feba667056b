import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** `refuse` resets every connection, as a peer that is down does. `hang` takes them, and neither reads nor answers. */
export type Mode = 'pass' | 'refuse' | 'hang';

/** Stands on loopback before a peer, so that the peer can be made to fail without being stopped. */
export async function relay(port: number, host = '127.0.0.1') {
  let mode: Mode = 'pass';
  const sockets = new Set<Socket>();
  const track = (socket: Socket) => {
    sockets.add(socket.on('error', () => {}).once('close', () => sockets.delete(socket)));
    return socket;
  };
  const server = createServer({ noDelay: true }, (client) => {
    track(client);
    if (mode === 'refuse') client.resetAndDestroy();
    if (mode !== 'pass') return;
    const peer = track(connect({ port, host, noDelay: true }));
    client.pipe(peer.once('error', () => client.destroy())).pipe(client.once('close', () => peer.destroy()));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const own = (server.address() as AddressInfo).port;

  /** A change also befalls the connections that stand. */
  const set = (next: Mode) => {
    mode = next;
    for (const socket of sockets) next === 'hang' ? socket.unpipe().pause() : socket.destroy();
  };
  const stop = async () => {
    set('refuse');
    await once(server.close(), 'close');
  };
  return { port: own, url: `http://127.0.0.1:${own}`, set, stop };
}
