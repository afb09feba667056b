import { once } from 'node:events';
import { createServer } from 'node:net';

/** Each of Vitest's workers has a range of its own, below those that the system hands out, so nobody else takes one. */
let next = 10_000 + Number(process.env.VITEST_POOL_ID ?? 0) * 2000 + (process.pid % 10) * 150;

/** A free loopback port. None is given out twice, because its first owner may not be listening yet. */
export async function freePort(): Promise<number> {
  const port = next++;
  const server = createServer().listen(port, '127.0.0.1');
  const isFree = await once(server, 'listening').then(Boolean, () => false);
  if (!isFree) return freePort();
  await once(server.close(), 'close');
  return port;
}

export function loopbackUrl(port: number): string {
  return `http://127.0.0.1:${port}`;
}
