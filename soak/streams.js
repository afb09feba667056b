import { once } from 'node:events';
import { get } from 'node:http';

/** The endpoint's limit, so that a slot which an earlier client still holds gets one of these refused. */
const CLIENTS = 5;
const TIMEOUT_MS = 10_000;

/** Fills the Hystrix stream with clients that read once and then stall. Returns the function that makes them vanish. */
export async function stallStreams(url, authorization) {
  const stall = async () => {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const request = get(`${url}/hystrix.stream?delay=100`, { headers: { authorization }, agent: false });
    const [response] = await once(
      request.on('error', () => {}),
      'response',
      { signal },
    );
    if (response.statusCode !== 200) throw new Error(`it answered ${response.statusCode}`);
    await once(response, 'data', { signal });
    return response.pause().socket.pause();
  };
  const sockets = await Promise.all(Array.from({ length: CLIENTS }, stall)).catch((error) => {
    throw new Error(`A client did not get the Hystrix stream (${error.message})`);
  });
  return () => {
    for (const socket of sockets) socket.resetAndDestroy();
  };
}
