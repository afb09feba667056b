import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createDiscovery } from '../../entries/discovery.js';
import { consulAgent } from '../../src/discovery/consul/agent.js';
import { balancedFetch } from '../../src/discovery/fetch.js';
import { refusal } from '../../src/support/http-client.js';
import { FakeClock } from '../support/clock.js';
import { numbers } from '../support/logs.js';
import { manage, peer } from '../support/service.js';
import { settingsFrom } from '../support/settings.js';

test('failed instances are remembered for 1000 services', async () => {
  const instances = ['http://127.0.0.1:1', 'http://127.0.0.1:2'].map((url) => ({ url }));
  const sent = vi
    .spyOn(globalThis, 'fetch')
    .mockImplementation(async (url) => ({ status: url === 'http://127.0.0.1:1/bad' ? 503 : 200 }) as Response);
  const call = balancedFetch({ instances: async () => instances } as any, { choose: ([first]) => first }, {
    host: settingsFrom(),
    clock: new FakeClock(),
    log: { info() {}, warn() {} },
  } as any);
  const chosen = () => call('http://orders/').then(() => sent.mock.lastCall?.[0]);
  await call('http://orders/bad');
  for (const n of numbers(999)) await call(`http://s${n}/`);
  expect(await chosen()).toBe('http://127.0.0.1:2/');
  await call('http://more/');
  expect(await chosen()).toBe('http://127.0.0.1:1/');
});

test("a registry's reason for a refusal is cut at 200 characters", () => {
  const { message } = refusal('http://registry', { status: 400, headers: {}, text: 'x'.repeat(300) });
  expect(message).toBe(`http://registry answered 400: ${'x'.repeat(200)}`);
});

test("a key of Consul's metadata has up to 128 characters", () => {
  const config = {
    'consul.host': '127.0.0.1',
    'consul.port': 1,
    [`consul.discovery.metadata.${'k'.repeat(129)}`]: 'x',
  };
  expect(() => createDiscovery(manage({ config }).management)).toThrow('a key of up to 128');
});

test("Consul's agent has 5 seconds to connect, and 8 to answer", async () => {
  const { port, server } = await peer(() => {});
  const ask = consulAgent({ host: settingsFrom({ config: { consul: { host: '127.0.0.1', port } } }) } as any);
  const request = { path: 'catalog/services', signal: new AbortController().signal };
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());

  const unconnected = ask(request);
  vi.advanceTimersByTime(5000);
  await expect(unconnected).rejects.toThrow('no connection within 5000 ms');

  const unanswered = ask(request);
  await once(server, 'request');
  vi.advanceTimersByTime(8000);
  await expect(unanswered).rejects.toThrow('no answer within 8000 ms');
});
