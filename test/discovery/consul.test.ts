import { expect, onTestFinished, test, vi } from 'vitest';
import { MAX_WATCHES } from '../../src/discovery/consul/consul.js';
import { readEntries } from '../../src/discovery/consul/entries.js';
import { startDiscovery } from '../../src/discovery/discovery.js';
import { FakeClock } from '../support/clock.js';
import { fakeConsul, POWERLESS_TOKEN } from '../support/consul.js';
import { discovering } from '../support/discovery.js';
import { write } from '../support/folder.js';
import { run } from '../support/script.js';
import { peer, serve } from '../support/service.js';

const until = (check: () => unknown) => vi.waitFor(check, { timeout: 10_000, interval: 5 });

async function agent() {
  const consul = await fakeConsul('acl');
  onTestFinished(consul.stop);
  const config = { host: '127.0.0.1', port: consul.port, token: 'acl' };
  const registrations = () => consul.requests.filter(({ url }) => url.includes('/register')).map(({ body }) => body);
  return { ...consul, config, registrations };
}

test('by default the agent is asked to check the health endpoint', async () => {
  const { config, registrations, requests } = await agent();
  const { url } = await discovering({ consul: config, 'spring.application.instance_id': '7' });
  expect(requests[0]!.url).toBe('/v1/agent/service/register');
  expect(registrations()[0].Check).toEqual({
    ...{ CheckID: 'service:shop-7', Status: 'passing', HTTP: `${url}/actuator/health`, Interval: '10000ms' },
    ...{ Timeout: '10000ms', TLSSkipVerify: false, DeregisterCriticalServiceAfter: '1800000ms' },
  });
});

test.each([
  [
    {
      'service-name': 'till',
      'instance-id': 'a/b',
      hostname: 'h.test',
      port: 81,
      scheme: 'https',
      'register-health-check': false,
    },
    { Name: 'till', ID: 'a/b', Address: 'h.test', Port: 81, Meta: { secure: 'true', 'management-port': '81' } },
  ],
  [
    { 'prefer-ip-address': true, 'ip-address': '127.0.0.9', 'health-check-path': '/ok', port: 1 },
    { Address: '127.0.0.9', Check: { HTTP: 'http://127.0.0.9:1/ok' } },
  ],
  [
    {
      'health-check-url': 'http://127.0.0.1:1/',
      'health-check-timeout': '2s',
      'health-check-critical-timeout': '1m',
      'health-check-tls-skip-verify': true,
    },
    {
      Check: {
        HTTP: 'http://127.0.0.1:1/',
        Timeout: '2000ms',
        DeregisterCriticalServiceAfter: '60000ms',
        TLSSkipVerify: true,
      },
    },
  ],
  [{ heartbeat: { enabled: true, ttlValue: 2, ttlUnit: 'm' } }, { Check: { TTL: '120000ms' } }],
  [{ heartbeat: { enabled: true, ttl: '45s' } }, { Check: { TTL: '45000ms' } }],
  [{ 'instance-zone': 'eu', 'default-zone-metadata-name': 'az' }, { Meta: { az: 'eu' } }],
])("Spring's %j reaches the registration", async (discovery, expected) => {
  const { config, registrations } = await agent();
  await discovering({ 'spring.cloud.consul': { ...config, discovery } });
  expect(registrations()).toMatchObject([expected]);
});

test.each([
  [{}, 10_000],
  [{ heartbeat: { enabled: true, intervalRation: 0.5 } }, 15_000],
])('with %j, an agent that has forgotten us has us back after one interval, %i ms', async (discovery, intervalMs) => {
  const { config, registrations, forget } = await agent();
  const { clock } = await discovering({ consul: { ...config, discovery } });
  await clock.advance(intervalMs);
  forget();
  await clock.advance(intervalMs - 1);
  expect(registrations()).toHaveLength(1);
  await clock.advance(1);
  expect(registrations()).toHaveLength(2);
});

/** A registered service whose settings the test can change. */
async function changeable(discovery = {}) {
  const consul = await agent();
  const service = await discovering(
    {
      consul: { ...consul.config, discovery: { instanceId: 'one', ...discovery } },
    },
    {},
    { 'application.properties': '' },
  );
  let lines = '';
  const ask = (path: string, method = 'GET') =>
    fetch(`${consul.url}/v1/${path}`, { method, headers: { 'x-consul-token': 'acl' } });
  return {
    ...{ ...consul, ...service, ask },
    async set(key: string, value: string) {
      lines += `consul.discovery.${key}=${value}\n`;
      write(service.root, { 'application.properties': lines });
      await service.operator.post('/actuator/refresh').expect(200);
    },
    checks: async () =>
      ((await (await ask('health/service/shop')).json()) as any)[0].Checks.map(({ CheckID }: any) => CheckID),
  };
}

test.each([{}, { 'heartbeat.enabled': true }])(
  'with %j, maintenance outlasts a 500 and a new tag',
  async (discovery) => {
    const { ask, set, checks, clock, failures, registrations } = await changeable(discovery);
    await ask('agent/service/maintenance/one?enable=true', 'PUT');
    failures.push('No cluster leader');
    await clock.advance(20_000);
    await set('tags', 'v2');
    await clock.advance(20_000);
    expect(registrations().map(({ Tags = [] }) => Tags)).toEqual([[], [], ['v2']]);
    expect(await checks()).toEqual(['serfHealth', 'service:one', '_service_maintenance:one']);
  },
);

test('a check that is turned off or changes its kind is removed, and maintenance is not', async () => {
  const { ask, set, checks, clock, requests } = await changeable();
  await ask('agent/service/maintenance/one?enable=true', 'PUT');
  await set('heartbeat.enabled', 'true');
  await clock.advance(10_000);
  expect(requests.slice(-2).map(({ url }) => url)).toEqual([
    '/v1/agent/check/deregister/service:one',
    '/v1/agent/service/register',
  ]);
  await set('registerHealthCheck', 'false');
  await clock.advance(20_000);
  expect(await checks()).toEqual(['serfHealth', '_service_maintenance:one']);
});

test('a service without a check removes the one that an earlier process left under its id', async () => {
  const { config, checks } = await changeable();
  await discovering({ consul: { ...config, discovery: { instanceId: 'one', registerHealthCheck: false } } });
  expect(await checks()).toEqual(['serfHealth']);
});

test('an unknown token is refused with the reason, for registering, lookups and the list', async () => {
  const { config } = await agent();
  const { discovery, logged, management } = await discovering({
    consul: { ...config, token: 'hunter2', 'discovery.failFast': false },
  });
  await Promise.all([discovery.instances('orders'), discovery.services()]);
  for (const what of ['Registering', 'Looking up', 'Listing'])
    expect(await logged()).toMatch(new RegExp(`${what}.* answered 403: ACL not found`));
  expect((await management.checkHealth()).components.consul!.details!.error).toContain('403: ACL not found');
});

test.each([
  [500, 'No cluster leader\n', /500: No cluster leader\)/],
  [403, `hunter2\nor sesame or ${btoa('ann:sesame')}`, /403: \*{6} or \*{6} or \*{6}\)/],
  [502, '<html>Bad Gateway</html>', /502\)/],
])('the reason for a %i is one line, with no credential and no page', async (status, text, expected) => {
  const { port } = await peer((_, response) => response.writeHead(status).end(text));
  const consul = { host: '127.0.0.1', port, token: 'hunter2', username: 'ann', password: 'sesame' };
  await expect(discovering({ consul })).rejects.toThrow(expected);
});

test('a token from which instances are hidden gets one warning', async () => {
  const { config, ask, requests } = await changeable();
  const { urlsOf, logged, clock } = await discovering({
    consul: { ...config, token: POWERLESS_TOKEN, 'discovery.register': false },
  });
  expect(await urlsOf('shop')).toEqual([]);
  await ask('agent/service/maintenance/one?enable=true', 'PUT');
  await until(async () => {
    await clock.advance(200);
    expect(requests.filter(({ url }) => url.includes('health/service/shop'))).toHaveLength(3);
  });
  expect((await logged()).match(/Consul hides instances of shop/g)).toHaveLength(1);
});

test('it can stay listed when it closes', async () => {
  const { config, requests } = await agent();
  await (await discovering({ consul: { ...config, discovery: { deregister: false } } })).management.close();
  expect(requests).toHaveLength(1);
});

test('a refused registration fails fast only for one who asks, hides the token, and is tried again', async () => {
  const { config, requests } = await agent();
  const { management, logged } = await serve({ config: { consul: { ...config, token: 'hunter2' } } });
  const clock = new FakeClock();
  await expect(startDiscovery(management, {}, clock).ready()).rejects.toThrow(
    /Registering with Consul failed .* answered 403/,
  );
  await clock.advance(10_000);
  expect([requests.length, await logged()]).toEqual([2, expect.not.stringContaining('hunter2')]);
  await discovering({ consul: { ...config, token: 'hunter2', discovery: { failFast: false } } });
});

test('the first registration is retried with growing waits', async () => {
  const clock = new FakeClock();
  const times: number[] = [];
  const { port } = await peer((_, response) =>
    response.writeHead(times.push(clock.now() - 1000) < 5 ? 500 : 200).end(),
  );
  const retry = { enabled: true, initialInterval: 100, multiplier: 3, maxInterval: 1000 };
  const { management } = await serve({ config: { consul: { host: '127.0.0.1', port, discovery: { retry } } } });
  const ready = startDiscovery(management, {}, clock).ready();
  for (let count = 1; count < 5; count++) {
    await until(() => expect([times.length, clock.timers.size]).toEqual([count, 1]));
    await clock.advance([...clock.timers][0]!.at - clock.now());
  }
  await ready;
  expect(times).toEqual([0, 100, 400, 1300, 2300]);
});

test('a check needs the health endpoint', async () => {
  const { config } = await agent();
  const failed = discovering({ consul: config, 'management.endpoints.web.exposure.exclude': 'health' });
  await expect(failed).rejects.toThrow('its check needs the health endpoint');
});

test('a service binding chooses Consul', async () => {
  const { url, registrations } = await agent();
  vi.stubEnv('VCAP_SERVICES', JSON.stringify({ consul: [{ name: 'agent', credentials: { uri: url, token: 'acl' } }] }));
  await discovering({});
  expect(registrations()).toHaveLength(1);
});

const entry = (Port: number) => ({
  Node: { Address: '127.0.0.1' },
  Service: { ID: `i${Port}`, Address: '', Port, Meta: null, Tags: null },
});

/** An agent whose every answer the test gives. */
async function scripted(consul = {}) {
  const waiting: any[] = [];
  const server = await peer((_, response) => waiting.push(response));
  const service = await discovering({
    consul: { host: '127.0.0.1', port: server.port, 'discovery.register': false, ...consul },
  });
  const first = service.urlsOf('orders');
  /** Answers the pending query, and returns its search and the wait that follows it. */
  const answer = async (index: number, entries: object[] | undefined) => {
    await until(() => expect(waiting).toHaveLength(1));
    waiting
      .pop()
      .writeHead(entries ? 200 : 500, { 'x-consul-index': index })
      .end(JSON.stringify(entries));
    await first;
    await until(() => expect(service.clock.timers.size).toBe(1));
    const waitMs = [...service.clock.timers][0]!.at - service.clock.now();
    const search = new URL(server.requests.at(-1)!.url, server.url).search;
    await service.clock.advance(waitMs);
    return `${search} ${waitMs}`;
  };
  return { ...service, ...server, answer };
}

test('queries block on the last index, start over when it goes back, keep a pace, and back off', async () => {
  const { answer } = await scripted({ waitTime: '2s' });
  const steps = [];
  for (const [index, entries] of [[7, []], [9, []], [3, []], [0, []], [1], [1], [1], [5, []]] as [number, []?][]) {
    steps.push(await answer(index, entries));
  }
  const blocking = (index: number) => `?index=${index}&wait=2000ms`;
  expect(steps).toEqual([
    ' 200',
    `${blocking(7)} 200`,
    `${blocking(9)} 200`,
    ' 200',
    `${blocking(1)} 500`,
    ' 1000',
    ' 2000',
    ' 200',
  ]);
});

test('a lookup names the datacenter and the tag, with the credentials', async () => {
  const { answer, requests } = await scripted({
    datacenter: 'eu&x',
    username: 'ann',
    password: 'pw',
    'discovery.serverListQueryTags.orders': 'blue',
  });
  expect(await answer(1, [])).toBe('?dc=eu%26x&tag=blue 200');
  expect(requests[0]!.headers.authorization).toBe(`Basic ${btoa('ann:pw')}`);
});

test('an agent that comes back empty is not believed for 90 seconds, but one that has been there all along is', async () => {
  const { answer, urlsOf, clock } = await scripted();
  await answer(7, [entry(1)]);
  await answer(7, undefined);
  await answer(1, []);
  expect(await urlsOf('orders')).toEqual(['http://127.0.0.1:1']);
  await clock.advance(90_000);
  expect(await urlsOf('orders')).toEqual([]);
  await answer(2, [entry(2)]);
  await answer(3, []);
  expect(await urlsOf('orders')).toEqual([]);
});

test('a lookup waits three seconds at most for an agent that hangs', async () => {
  const { urlsOf, clock } = await scripted();
  const found = urlsOf('orders');
  await clock.advance(3000);
  expect(await found).toEqual([]);
});

test('lookups are cached, and only so many services are watched', async () => {
  const { config, requests } = await agent();
  const { urlsOf } = await discovering({ consul: { ...config, 'discovery.register': false } });
  const asked = (name: string) => requests.filter(({ url }) => url.endsWith(`/${name}`)).length;
  for (let count = 0; count <= MAX_WATCHES; count++) await Promise.all([urlsOf(`s${count}`), urlsOf('busy')]);
  await urlsOf('s0');
  expect([asked('busy'), asked('s0')]).toEqual([1, 2]);
});

test('an entry may be secure, or in IPv6', () => {
  const Service = { ID: 'a', Address: '::1', Port: 1, Tags: ['secure=true', 'a=b=c'] };
  expect(readEntries('s', [{ Service }])).toEqual([
    { id: 'a', service: 's', url: 'https://[::1]:1', metadata: { secure: 'true', a: 'b=c' } },
  ]);
});

test('a blocking query does not keep the process alive', async () => {
  const { port, requests } = await agent();
  const source = `import { createManagement } from 'steelcap';
    import { createDiscovery } from 'steelcap/discovery';
    await createDiscovery(createManagement()).instances('orders');
    setTimeout(() => {}, 1500);`;
  const { code } = await run(source, { env: { CONSUL_HOST: '127.0.0.1', CONSUL_PORT: String(port) } });
  expect([code, requests.at(-1)!.url]).toEqual([0, expect.stringContaining('?index=')]);
});

test('closing deregisters although a health check hangs', async () => {
  const { config, requests } = await agent();
  const { management, clock, logged } = await discovering({
    consul: { ...config, discovery: { instanceId: 'one', 'heartbeat.enabled': true } },
  });
  let answer: ((result: any) => void) | undefined;
  management.health('db', () => new Promise((resolve) => (answer = resolve)));
  const beaten = clock.advance(20_000);
  await until(() => expect(answer).toBeDefined());
  const closed = management.close();
  await vi.waitFor(() => expect(requests.at(-1)!.url).toBe('/v1/agent/service/deregister/one'), 2000);
  answer!({ status: 'UP' });
  await Promise.all([beaten, closed]);
  expect(await logged()).not.toContain('failed');
});

test('closing deregisters only after a registration that is on its way', async () => {
  const waiting: any[] = [];
  const { port, url, requests } = await peer((request, response) =>
    request.url!.includes('/register') ? waiting.push(response) : response.end(),
  );
  const { management } = await serve({ config: { consul: { host: '127.0.0.1', port } } });
  startDiscovery(management, {}, new FakeClock());
  await until(() => expect(waiting).toHaveLength(1));
  const closed = management.close();
  await fetch(`${url}/meanwhile`);
  waiting[0].end();
  await closed;
  expect(requests.slice(1).map((each) => each.url)).toEqual(['/meanwhile', expect.stringContaining('/deregister/')]);
});

test('only the first registration can fail fast', async () => {
  const { config, stop } = await agent();
  const { discovery, clock, logged } = await discovering({ consul: config });
  await stop();
  await clock.advance(10_000);
  expect(await logged()).toContain('Registering with Consul failed');
  await discovery.ready();
});

test('a lookup that fails shows in health, but does not fail the check that keeps us listed', async () => {
  const { config } = await agent();
  const { urlsOf, operator } = await discovering({ consul: { ...config, datacenter: 'away' } });
  await urlsOf('orders');
  const { status, body } = await operator.get('/actuator/health');
  expect([status, body.components.consul.details.error]).toEqual([200, expect.stringContaining('answered 500')]);
});

test.each(['', '.', '..'])('the name %j would change the path, and is not asked for', async (name) => {
  const { config, requests } = await agent();
  const { urlsOf } = await discovering({ consul: { ...config, 'discovery.register': false } });
  expect([await urlsOf(name), requests]).toEqual([[], []]);
});

test('calls for the list of services share a request, and wait for a hung one only once', async () => {
  let isHung = false;
  const { port, requests } = await peer((_, response) => isHung || response.end('{"Orders":[]}'));
  const { discovery, clock } = await discovering({ consul: { host: '127.0.0.1', port, 'discovery.register': false } });
  const lists = await Promise.all([discovery.services(), discovery.services()]);
  expect([lists, requests.length]).toEqual([[['orders'], ['orders']], 1]);
  isHung = true;
  const waiting = discovery.services();
  await clock.advance(3000);
  expect([await waiting, await discovery.services()]).toEqual([['orders'], ['orders']]);
});
