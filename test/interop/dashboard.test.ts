import { setTimeout } from 'node:timers/promises';
import type { Locator, Page } from 'playwright-core';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { startCluster } from '../support/cluster.js';
import { type Service, startService } from './hystrix/service.js';
import { type Browser, launchBrowser, screenshot } from './support/browser.js';
import { eventually } from './support/eventually.js';
import { type Peer, startDashboard } from './support/peers.js';

// Long enough that no count expires while the browser catches up.
const WINDOW_SECONDS = 100;

describe("Netflix's Hystrix dashboard", () => {
  let dashboard: Peer;
  let service: Service;
  let browser: Browser;
  let page: Page;
  const complaints: string[] = [];

  beforeAll(async () => {
    dashboard = await startDashboard();
    return dashboard.stop;
  });

  beforeAll(async () => {
    service = await startService({
      'hystrix.command.default.metrics.rollingStats.timeInMilliseconds': WINDOW_SECONDS * 1000,
      'hystrix.threadpool.default.metrics.rollingStats.timeInMilliseconds': WINDOW_SECONDS * 1000,
      'hystrix.command.default.execution.isolation.thread.timeoutInMilliseconds': 60_000,
    });
    // Statistics with no samples are where a division by zero would show.
    service.management.command('idle', () => 'never called');
    service.management.collapser('idleBatch', (ids: number[]) => ids);
    return () => service.management.close();
  });

  beforeAll(async () => {
    browser = await launchBrowser();
    return browser.close;
  });

  beforeAll(async () => {
    page = await browser.newPage();
    // The dashboard tells only the console when it drops an event, as the browser does of NaN in a chart.
    page.on('console', (message) => {
      if (/fail|missing|NaN|undefined/i.test(message.text())) complaints.push(message.text());
    });
    await page.route('**/underscore-min.js', async (route) => {
      await route.fulfill({ response: await route.fetch({ url: `${dashboard.url}/underscore/underscore-min.js` }) });
    });
    const streams = [{ name: 'shop', stream: service.streamUrl, auth: service.authorization, delay: 200 }];
    await page.goto(`${dashboard.url}/monitor/monitor.html?streams=${encodeURIComponent(JSON.stringify(streams))}`);
  });

  afterEach(async () => {
    // Markup rather than text, so that the charts' coordinates count too.
    const tiles = await page.locator('.monitor').evaluateAll((all) => all.map((tile) => tile.outerHTML));
    expect(tiles.join()).not.toMatch(/NaN|undefined|Infinity/);
    expect(complaints).toEqual([]);
    expect(browser.pageErrors).toEqual([]);
  });

  const circuit = (name: string) => page.locator(`#CIRCUIT_${name}_0`);
  const pool = (name: string) => page.locator(`#THREAD_POOL_${name}_0`);
  const text = async (locator: Locator) => (await locator.innerText()).replace(/\s+/g, ' ').trim();

  async function counters(name: string): Promise<Record<string, number>> {
    const kinds = ['success', 'failure', 'timeout', 'rejected', 'shortCircuited', 'badRequest'];
    const read = async (kind: string) => [kind, Number(await text(circuit(name).locator(`.counters .${kind}`)))];
    return Object.fromEntries(await Promise.all(kinds.map(read)));
  }

  it('draws a command that was never called', async () => {
    await eventually(() => text(circuit('idle'))).toMatch(/0\.0 % .* Circuit Closed .* Median 0ms/);
    await eventually(() => text(pool('idle'))).toContain('Active 0 Max Active 0 Queued 0 Executions 0');
  });

  it("shows a command's counts and latencies, and its pool's load", async () => {
    let finish!: () => void;
    const finished = new Promise<void>((resolve) => {
      finish = resolve;
    });
    const getPrice = service.management.command('getPrice', (work: () => unknown) => work(), {
      pool: { name: 'prices', size: 4, maxQueue: 2 },
      breaker: { minCalls: 100 },
      isCallerError: (error) => error instanceof RangeError,
      fallback: () => 'list price',
    });
    const times = (count: number, work: () => unknown) =>
      Promise.allSettled(Array.from({ length: count }, () => getPrice(work)));

    await times(3, () => Promise.reject(new Error('down')));
    await times(1, () => Promise.reject(new RangeError('no such product')));
    await times(5, () => setTimeout(50));
    const crowd = times(8, () => finished);
    await eventually(() => text(pool('prices'))).toContain(
      'Active 4 Max Active 4 Queued 2 Executions 13 Pool Size 4 Queue Size 2',
    );
    await screenshot(page, 'load');
    finish();
    await crowd;

    await eventually(() => counters('getPrice')).toEqual({
      success: 11,
      failure: 3,
      timeout: 0,
      rejected: 2,
      shortCircuited: 0,
      badRequest: 1,
    });
    expect(await text(circuit('getPrice').locator('.errorPercentage'))).toBe('31.0 %');
    expect(await text(circuit('getPrice').locator('.ratePerSecond'))).toBe((16 / WINDOW_SECONDS).toFixed(1));
    expect(Number(await text(circuit('getPrice').locator('.latency90 .value')))).toBeGreaterThanOrEqual(45);
  });

  it('shows a circuit going from Closed to Open', async () => {
    const pay = service.management.command('pay', (): Promise<string> => Promise.reject(new Error('down')), {
      maxConcurrent: 10,
      breaker: { minCalls: 5, openMs: 600_000 },
      fallback: () => 'later',
    });
    const status = () => text(circuit('pay').locator('.circuitStatus'));

    for (let calls = 0; calls < 4; calls++) await pay();
    await eventually(() => counters('pay')).toMatchObject({ failure: 4 });
    expect(await status()).toBe('Circuit Closed');
    await screenshot(page, 'closed');

    for (let calls = 0; calls < 8; calls++) await pay();
    await eventually(status).toBe('Circuit Open');
    await eventually(() => counters('pay')).toMatchObject({ failure: 5, shortCircuited: 7 });
    await screenshot(page, 'open');
  });

  it("shows a cluster's calls as one service's, and on how many workers a circuit is open", async () => {
    const { client, url } = await startCluster(3);
    for (const ms of [50, 50, 50, 50, 50, 50, 50, 50, -1]) await client.get('/slow').query({ ms });
    const streams = [{ name: 'cluster', stream: `${url()}/hystrix.stream`, delay: 200 }];
    await page.goto(`${dashboard.url}/monitor/monitor.html?streams=${encodeURIComponent(JSON.stringify(streams))}`);
    await eventually(() => counters('slow')).toMatchObject({ success: 8, failure: 1 });
    expect(await text(circuit('slow').locator('.circuitStatus'))).toBe('Circuit Open:1,Closed:2');
    expect(Number(await text(circuit('slow').locator('.latency90 .value')))).toBeGreaterThanOrEqual(45);
    await screenshot(page, 'workers');
  });
});
