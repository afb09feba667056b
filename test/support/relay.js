// Plain JavaScript, because the soak run uses it too.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * Stands on loopback before a peer, so that the peer can be made to fail without being stopped. Its mode is `pass` at
 * first. `refuse` resets every connection, as a peer that is down does. `hang` takes them, and neither reads nor answers.
 */
export async function relay(port, host = '127.0.0.1') {
  let mode = 'pass';
  const sockets = new Set();
  const abandoned = [];
  const hung = new WeakSet();
  const track = (socket) => {
    sockets.add(socket.on('error', () => {}).once('close', () => sockets.delete(socket)));
    return socket;
  };
  const server = createServer({ noDelay: true }, (client) => {
    track(client);
    if (mode === 'refuse') client.resetAndDestroy();
    if (mode !== 'pass') return;
    const peer = track(connect({ port, host, noDelay: true }));
    // A client that has been left hanging must find out by itself.
    peer.once('error', () => hung.has(client) || client.destroy());
    client.pipe(peer).pipe(client.once('close', () => peer.destroy()));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const own = server.address().port;

  /** A change also befalls the connections that stand. */
  const set = (next) => {
    mode = next;
    for (const socket of sockets) next === 'hang' ? hung.add(socket.unpipe().pause()) : socket.destroy();
  };
  /** Ends a hang as a new host at the same address does: the connections that stand are never answered or closed. */
  const replace = () => {
    mode = 'pass';
    abandoned.push(...sockets);
    sockets.clear();
  };
  const stop = async () => {
    set('refuse');
    for (const socket of abandoned) socket.destroy();
    await once(server.close(), 'close');
  };
  return { port: own, url: `http://127.0.0.1:${own}`, set, replace, stop };
}
