import { spawnSync } from 'node:child_process';
import { beforeAll, describe, expect, it } from 'vitest';
import { eventually } from './support/eventually.js';
import { type Peer, startPrometheus } from './support/peers.js';
import { type Sample, startSample } from './support/sample.js';
import { findTool } from './support/tools.js';

let sample: Sample;

beforeAll(async () => {
  sample = await startSample({});
  return sample.stop;
});

describe('promtool', () => {
  it.each([
    { url: 'serviceUrl', own: ['fortunes_told_total', 'cache_gets_total'] },
    { url: 'uiUrl', own: ['command_calls_total', 'command_latency_seconds', 'circuit_open', 'pool_size'] },
  ] as const)('finds no fault in the scrape of $url', async ({ url, own }) => {
    const scrape = async () => (await sample.actuator('prometheus', { url: sample[url] })).text();
    // It would accept an empty scrape too, so wait for the metrics that have no figure at first.
    for (const name of [...own, 'http_server_requests_seconds_bucket', 'nodejs_gc_pause_seconds_bucket']) {
      await eventually(scrape).toContain(`\n${name}`);
    }

    const check = spawnSync(findTool('promtool'), ['check', 'metrics'], { input: await scrape(), encoding: 'utf8' });
    expect(check).toMatchObject({ status: 0, stdout: '', stderr: '' });
  });
});

describe('Prometheus', () => {
  let prometheus: Peer;

  beforeAll(async () => {
    prometheus = await startPrometheus({
      job_name: 'fortunes',
      scrape_interval: '1s',
      metrics_path: '/actuator/prometheus',
      basic_auth: sample.credentials,
      static_configs: [{ targets: [sample.serviceUrl, sample.uiUrl].map((url) => new URL(url).host) }],
    });
    return prometheus.stop;
  });

  /** The value of each series that an expression gives. */
  async function query(expression: string): Promise<number[]> {
    const response = await fetch(`${prometheus.url}/api/v1/query?${new URLSearchParams({ query: expression })}`);
    const answer = await response.text();
    expect(response.status, answer).toBe(200);
    return JSON.parse(answer).data.result.map(({ value }: { value: [number, string] }) => Number(value[1]));
  }

  it('scrapes both services with Basic credentials', async () => {
    await eventually(() => query('up')).toEqual([1, 1]);
  });

  it('counts exactly the requests that were made', async () => {
    for (let request = 0; request < 7; request++) await (await fetch(`${sample.serviceUrl}/nowhere/${request}`)).text();
    await eventually(() => query('http_server_requests_seconds_count{uri="NOT_FOUND",status="404"}')).toEqual([7]);
  });

  it("works out a route's median from the histogram", async () => {
    const median = 'histogram_quantile(0.5, rate(http_server_requests_seconds_bucket{uri="/fortunes/random"}[1m]))';
    // The route sleeps for 5 to 25 ms.
    await eventually(() => query(median)).toEqual([expect.toSatisfy((seconds) => seconds > 0.005 && seconds < 0.25)]);
  });

  it("sees the application's own counter rise, and the circuit open when the service fails", async () => {
    await eventually(() => query('rate(fortunes_told_total[1m]) > bool 0')).toEqual([1]);
    await eventually(() => query('circuit_open{breaker="getFortune"}')).toEqual([0]);
    await sample.actuator('mode/failing', { method: 'POST' });
    // The failures must outnumber the background's earlier successes.
    await eventually(async () => {
      await (await fetch(`${sample.uiUrl}/fortune`)).text();
      return query('circuit_open{breaker="getFortune"}');
    }).toEqual([1]);
  });

  it("answers the HTTP queries of Grafana's JVM (Micrometer) dashboard for one application", async () => {
    const own = `application="fortune-service", instance="${new URL(sample.serviceUrl).host}"`;
    const rate = (series: string, more = '') => `sum(rate(http_server_requests_seconds_${series}{${own}${more}}[1m]))`;
    const good = ', status!~"5.."';
    const panels = [
      rate('count'),
      rate('count', ', status=~"5.."'),
      `${rate('sum', good)} / ${rate('count', good)}`,
      `max(http_server_requests_seconds_max{${own}${good}})`,
      `process_uptime_seconds{${own}}`,
      'sum(http_client_requests_seconds_count{application="fortune-ui", client_name="127.0.0.1", status="503"})',
    ];
    await eventually(async () => {
      await (await fetch(`${sample.serviceUrl}/fortunes/random`)).text();
      return Promise.all(panels.map((panel) => query(`${panel} > bool 0`)));
    }).toEqual(panels.map(() => [1]));
  });
});
