import { beforeAll, describe, expect, it } from 'vitest';
import { eventually } from './support/eventually.js';
import { type Peer, startZipkin } from './support/peers.js';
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
});
