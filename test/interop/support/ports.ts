import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';

const taken = new Set<number>();

/** A free loopback port. None is given out twice, because its first owner may not be listening yet. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  if (taken.has(port)) return freePort();
  taken.add(port);
  return port;
}

export function loopbackUrl(port: number): string {
  return `http://127.0.0.1:${port}`;
}
