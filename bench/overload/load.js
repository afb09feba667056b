// Open-loop load: requests leave when they are due, whether or not the earlier ones have been answered.
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const HEAD = 'HTTP/1.1\r\nHost: shop\r\n';
const JSON_BODY = 'Content-Type: application/json\r\nContent-Length: 2\r\n\r\n{}';

/** A proxy: it keeps connections open, and opens another when all are in use. */
export async function openProxy(port, connections) {
  const all = [];
  const open = () =>
    all[
      all.push(
        connect(port, '127.0.0.1')
          .setNoDelay()
          .on('error', () => {}),
      ) - 1
    ];
  const idle = Array.from({ length: connections }, open);
  await Promise.all(idle.map((socket) => once(socket, 'connect')));
  // The server accepts them one in each turn of its event loop.
  await sleep(500);

  return {
    /** Returns a record, which gets its status and time when the answer comes. */
    send(path) {
      const [socket, record] = [idle.pop() ?? open(), { sentAt: performance.now(), status: 0, tookMs: Infinity }];
      socket.once('data', (head) => {
        Object.assign(record, { status: Number(head.subarray(9, 12)), tookMs: performance.now() - record.sentAt });
        if (connections > 0) idle.push(socket);
        else socket.destroy();
      });
      socket.write(path.startsWith('POST ') ? `${path} ${HEAD}${JSON_BODY}` : `GET ${path} ${HEAD}\r\n`);
      return record;
    },
    close() {
      for (const socket of all) socket.destroy();
    },
  };
}

/** Sends at random moments, as independent callers do, and at the same moments in every run. */
export async function offer(proxy, path, perSecond, seconds) {
  const [records, end] = [[], performance.now() + seconds * 1000];
  let state = 20_260_101;
  for (let due = performance.now(); due < end; due += (-Math.log(state / 2_147_483_647) * 1000) / perSecond) {
    if (due > performance.now()) await sleep(due - performance.now());
    records.push(proxy.send(path));
    state = (state * 48_271) % 2_147_483_647;
  }
  return records;
}
