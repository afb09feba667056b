import { randomUUID } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readFrame } from '../support/frame.js';
import { startUnderPm2 } from './pm2/daemon.js';
import { eventually } from './support/eventually.js';
import { outputPath } from './support/output.js';
import { freePort, loopbackUrl } from './support/ports.js';

const token = randomUUID();
const asConfigured = { logsDebug: false, price: 'live' };
const overridden = { logsDebug: true, price: 'fallback' };

async function startWorkers(kind: 'pricing' | 'logging', instances: number) {
  const root = mkdtempSync(outputPath(`${kind}-`));
  const port = await freePort();
  const env = { ROOT: root, PORT: String(port), MANAGEMENT_SECURITY_TOKEN: token };
  const pm2 = await startUnderPm2(new URL(`pm2/${kind}-worker.js`, import.meta.url), instances, env);
  return { pm2, root, url: loopbackUrl(port) };
}

// The primary deals out connections, not requests, so each request needs its own.
const ownConnection = { connection: 'close' };

async function post(url: string, body: object): Promise<void> {
  const headers = { ...ownConnection, authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify(body) });
  expect(response.ok, await response.text()).toBe(true);
}

/** Asks until every one of these workers has answered, and returns the first answer of each. */
async function answersOf(url: string, pids: number[]): Promise<object[]> {
  const answers = new Map<number, object>();
  await eventually(async () => {
    for (const _ of pids) {
      const response = await fetch(`${url}/price`, { headers: ownConnection });
      const { pid, ...answer } = (await response.json()) as { pid: number };
      if (!answers.has(pid)) answers.set(pid, answer);
    }
    return new Set(answers.keys());
  }).toEqual(new Set(pids));
  return [...answers.values()];
}

describe('workers under PM2', () => {
  it('all follow a level change and a forced circuit, whenever they start', async () => {
    const { pm2, url } = await startWorkers('pricing', 3);
    const first = await pm2.pids();
    expect(await answersOf(url, first)).toEqual(Array(3).fill(asConfigured));

    await post(`${url}/actuator/loggers/shop`, { configuredLevel: 'DEBUG' });
    await post(`${url}/actuator/circuitbreakers/getPrice`, { updateState: 'FORCE_OPEN' });
    await eventually(() => answersOf(url, first)).toEqual(Array(3).fill(overridden));

    // No waiting from here on: a new worker must have the changes by its first request.
    await pm2.scale(4);
    const scaled = await pm2.pids();
    expect(await answersOf(url, scaled)).toEqual(Array(4).fill(overridden));

    await pm2.reload();
    const reloaded = await pm2.pids();
    expect(reloaded.filter((pid) => scaled.includes(pid))).toEqual([]);
    expect(await answersOf(url, reloaded)).toEqual(Array(4).fill(overridden));

    await post(`${url}/actuator/loggers/shop`, { configuredLevel: null });
    await post(`${url}/actuator/circuitbreakers/getPrice`, { updateState: 'CLOSE' });
    await eventually(() => answersOf(url, reloaded)).toEqual(Array(4).fill(asConfigured));
  });

  it('are one service in the stream, and keep their counts through a reload', async () => {
    const { pm2, url } = await startWorkers('pricing', 3);
    const authorization = `Bearer ${token}`;
    const seen = new Set<number>();
    let calls = 0;
    await eventually(async () => {
      const response = await fetch(`${url}/price`, { headers: ownConnection });
      calls++;
      return seen.add(((await response.json()) as { pid: number }).pid).size;
    }).toBe(3);

    await eventually(async () => {
      const events = await readFrame({ streamUrl: `${url}/hystrix.stream`, authorization });
      return events.find(({ type }) => type === 'HystrixCommand');
    }).toMatchObject({ name: 'getPrice', rollingCountSuccess: calls, workers: 3, workersWithOpenCircuit: 0 });

    const counted = async () => {
      const headers = { ...ownConnection, authorization };
      const response = await fetch(`${url}/actuator/metrics/http.server.requests?tag=uri:/price`, { headers });
      return ((await response.json()) as { measurements: { value: number }[] }).measurements[0]?.value;
    };
    await eventually(counted).toBe(calls);
    await pm2.reload();
    expect((await pm2.pids()).filter((pid) => seen.has(pid))).toEqual([]);
    expect(await counted()).toBe(calls);
  });

  it('lose no line of a shared file through rotations and a reload', async () => {
    const { pm2, root } = await startWorkers('logging', 3);
    const copies = () => readdirSync(join(root, 'logs')).filter((file) => /\.\d+$/.test(file));
    const rotations = (count: number) => eventually(() => copies().length).toBeGreaterThanOrEqual(count);

    await rotations(10);
    const pids = await pm2.pids();
    await pm2.reload();
    await rotations(copies().length + 10);
    pids.push(...(await pm2.pids()));
    await pm2.stop();

    const oldestFirst = [...copies().sort(new Intl.Collator('en', { numeric: true }).compare), 'app.log'];
    const log = oldestFirst.map((file) => readFileSync(join(root, 'logs', file), 'utf8')).join('');
    const lines = log
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(new Set(pids).size).toBe(6);
    for (const pid of pids) {
      const count = Number(readFileSync(join(root, `${pid}.count`), 'utf8'));
      const numbers = lines.filter((line) => line.pid === pid).map(({ number }) => number);
      expect(numbers).toEqual(Array.from({ length: count }, (_, index) => index + 1));
    }
  });
});
