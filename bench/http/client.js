import { once } from 'node:events';
import { connect } from 'node:net';

const CONNECTIONS = 16;
const ANSWER_END = '"price":12.5}';

/** The least that a kept-alive client can do, so that it takes little from the server's core. */
export async function openClient(port) {
  const sockets = Array.from({ length: CONNECTIONS }, () =>
    connect(port, '127.0.0.1').setNoDelay().setEncoding('latin1'),
  );
  await Promise.all(sockets.map((socket) => once(socket, 'connect')));

  const sendOn = (socket, request, count) =>
    new Promise((resolve, reject) => {
      let left = count;
      socket.removeAllListeners('data').on('data', (text) => {
        if (!text.startsWith('HTTP/1.1 200') || !text.endsWith(ANSWER_END)) reject(new Error(`Unexpected: ${text}`));
        else if (--left > 0) socket.write(request);
        else resolve();
      });
      socket.write(request);
    });

  return {
    send(path, count) {
      const request = Buffer.from(`GET ${path} HTTP/1.1\r\nHost: shop\r\nUser-Agent: bench\r\nAccept: */*\r\n\r\n`);
      return Promise.all(sockets.map((socket) => sendOn(socket, request, count / CONNECTIONS)));
    },
    close() {
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** The microseconds of CPU that a server has used so far. */
export async function cpuOf(child) {
  return (await Promise.all([once(child, 'message'), child.send('cpu')]))[0][0];
}
