import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { numbers } from '../support/logs.js';
import { eventually } from './support/eventually.js';
import { type Peer, startZipkin } from './support/peers.js';
import { freePort, loopbackUrl } from './support/ports.js';
import { startPostgres } from './support/postgres.js';
import { startProcess } from './support/process.js';
import { type Sample, startSample } from './support/sample.js';
import { tracedRequest } from './support/traced-request.js';

interface Span {
  id: string;
  parentId?: string;
  name: string;
  kind?: string;
  localEndpoint: { serviceName: string };
}

/** The spans below `parentId`, nested as Zipkin would draw them. */
function tree(spans: Span[], parentId: string): object[] {
  return spans
    .filter((span) => span.parentId === parentId)
    .map(({ id, name, kind, localEndpoint }) => ({
      service: localEndpoint.serviceName,
      name,
      kind,
      children: tree(spans, id),
    }));
}

describe('Zipkin', () => {
  let zipkin: Peer;
  let sample: Sample;

  beforeAll(async () => {
    zipkin = await startZipkin();
    return zipkin.stop;
  });

  beforeAll(async () => {
    sample = await startSample({
      MANAGEMENT_ZIPKIN_TRACING_ENDPOINT: `${zipkin.url}/api/v2/spans`,
      OTEL_BSP_SCHEDULE_DELAY: '200',
    });
    return sample.stop;
  });

  async function query<T>(path: string): Promise<T> {
    const response = await fetch(`${zipkin.url}/api/v2/${path}`);
    if (!response.ok) throw new Error(`Zipkin answered ${response.status} to ${path}: ${await response.text()}`);
    return (await response.json()) as T;
  }

  it('holds a request as one chain of spans through both services', async () => {
    const { traceId, spanId } = await tracedRequest(`${sample.uiUrl}/fortune`);

    // Zipkin stores names in lower case.
    const service = { service: 'fortune-service', name: 'get /fortunes/random', kind: 'SERVER', children: [] };
    const client = { service: 'fortune-ui', name: 'get', kind: 'CLIENT', children: [service] };
    const command = { service: 'fortune-ui', name: 'getfortune', children: [client] };
    const ui = { service: 'fortune-ui', name: 'get /fortune', kind: 'SERVER', children: [command] };
    await eventually(async () => tree(await query(`trace/${traceId}`), spanId)).toEqual([ui]);
  });

  it('derives that the front end depends on the service', async () => {
    await tracedRequest(`${sample.uiUrl}/fortune`);

    await eventually(() => query(`dependencies?endTs=${Date.now()}`)).toEqual([
      expect.objectContaining({ parent: 'fortune-ui', child: 'fortune-service' }),
    ]);
  });

  describe('with PostgreSQL', () => {
    let postgres: Awaited<ReturnType<typeof startPostgres>>;

    beforeAll(async () => {
      postgres = await startPostgres();
      return postgres.stop;
    });

    async function startService(env = {}) {
      const port = await freePort();
      const { stop } = await startProcess({
        name: `database-${port}`,
        command: process.execPath,
        args: [fileURLToPath(new URL('services/database.cjs', import.meta.url))],
        env: { ...postgres.env, ...env, PORT: String(port) },
        ready: /listening/,
      });
      onTestFinished(stop);
      await fetch(`${loopbackUrl(port)}/reset`);
      return loopbackUrl(port);
    }

    it("has pg's spans below the server span, with no SDK of the application's", async () => {
      const endpoint = {
        MANAGEMENT_ZIPKIN_TRACING_ENDPOINT: `${zipkin.url}/api/v2/spans`,
        OTEL_BSP_SCHEDULE_DELAY: '200',
      };
      const { traceId, spanId } = await tracedRequest(
        `${await startService({ ...endpoint, INSTRUMENTED: '1' })}/promise`,
      );
      const select = expect.objectContaining({
        service: 'stock',
        name: expect.stringMatching(/select/),
        kind: 'CLIENT',
      });
      await eventually(async () => tree(await query(`trace/${traceId}`), spanId)).toMatchObject([
        { name: 'get /promise', children: [{ name: 'take', children: expect.arrayContaining([select]) }] },
      ]);
    });

    it("gives a pool's callback no result of an ended request, and with the documented cure none of another", async () => {
      const url = await startService();
      const idOf = (n: number) => String(n).padStart(32, '0');
      const call = async (path: string, n: number): Promise<any> =>
        (await fetch(url + path, { headers: { traceparent: `00-${idOf(n)}-b7ad6b7169203331-01` } })).json();
      for (const n of numbers(3)) expect((await call('/callback', n))[0]).toBe(11 - n);
      const answers = await Promise.all(numbers(20).map((n) => call('/bound', n)));
      expect(answers.map(([, traceId]) => traceId)).toEqual(numbers(20).map(idOf));
      expect(new Set(answers.map(([value]) => value)).size).toBe(20);
    });
  });
});
