import { hostname } from 'node:os';
import express from 'express';
import { expect, test, vi } from 'vitest';
import { createDiscovery } from '../../entries/discovery.js';
import { startDiscovery } from '../../src/discovery/discovery.js';
import { ownRecord } from '../../src/discovery/eureka/own-record.js';
import { FakeClock } from '../support/clock.js';
import { discovering } from '../support/discovery.js';
import { fakeEureka } from '../support/eureka.js';
import { write } from '../support/folder.js';
import { run } from '../support/script.js';
import { manage, serve, TOKEN } from '../support/service.js';

async function registered(config = {}, files = {}) {
  const eureka = await fakeEureka();
  const own = { 'eureka.client': { serviceUrl: eureka.serviceUrl, shouldFetchRegistry: false } };
  const service = await discovering({ ...own, ...config }, {}, files);
  const port = Number(new URL(service.url).port);
  const path = `apps/SHOP/${encodeURIComponent(`127.0.0.1:shop:${port}`)}`;
  return { ...service, eureka, port, path, record: () => eureka.instances[0] };
}

test('it registers where it listens, with what Admin needs and no credential', async () => {
  const { record, url, port } = await registered({ 'management.endpoints.web.base-path': '/manage' });
  expect(record()).toMatchObject({
    ...{ instanceId: `127.0.0.1:shop:${port}`, app: 'SHOP', hostName: '127.0.0.1', ipAddr: '127.0.0.1' },
    ...{ status: 'UP', vipAddress: 'shop', port: { $: port, '@enabled': 'true' }, securePort: { '@enabled': 'false' } },
    ...{ homePageUrl: `${url}/`, statusPageUrl: `${url}/manage/info`, healthCheckUrl: `${url}/manage/health` },
    leaseInfo: { renewalIntervalInSecs: 30, durationInSecs: 90 },
    metadata: { 'management.port': String(port), 'management.context-path': '/manage' },
  });
  expect(JSON.stringify(record())).not.toContain(TOKEN);
});

test('endpoints on a port of their own are announced there', async () => {
  const { record, port } = await registered({ 'management.server': { port: 0, address: '127.0.0.1' } });
  expect(Number(record().metadata['management.port'])).not.toBe(port);
  expect((await fetch(record().healthCheckUrl)).status).toBe(200);
});

test("every instance setting reaches the record, in Spring's spelling too", async () => {
  const yml = `eureka.instance: {appname: till, instance-id: a/b, app-group-name: g, hostname: h.test, ip-address: 127.0.0.9,
    non-secure-port: 81, secure-port: 8443, secure-port-enabled: true, non-secure-port-enabled: false,
    lease-renewal-interval-in-seconds: 5, lease-expiration-duration-in-seconds: 1m, virtual-host-name: v, secure-virtual-host-name: sv,
    metadata-map: {zone: eu, tags.team: pay}, home-page-url-path: /home, status-page-url-path: /Status, health-check-url-path: /hc}`;
  const { record, eureka, clock, logged } = await registered({}, { 'application.yml': yml });
  expect(record()).toMatchObject({
    ...{ app: 'TILL', instanceId: 'a/b', appGroupName: 'G', hostName: 'h.test', ipAddr: '127.0.0.9' },
    ...{ port: { $: 81, '@enabled': 'false' }, securePort: { $: 8443, '@enabled': 'true' } },
    ...{ vipAddress: 'v', secureVipAddress: 'sv', leaseInfo: { renewalIntervalInSecs: 5, durationInSecs: 60 } },
    ...{ homePageUrl: 'https://h.test:8443/home', statusPageUrl: 'https://h.test:8443/Status' },
    ...{ secureHealthCheckUrl: 'https://h.test:8443/hc', metadata: { zone: 'eu', 'tags.team': 'pay' } },
  });
  await clock.advance(5000);
  expect(eureka.calls()).toEqual(['POST apps/TILL', 'PUT apps/TILL/a%2Fb']);
  expect(await logged()).not.toContain('not a known setting');
});

const at = (url: string) => ({
  serviceUrl: url,
  managementUrl: `${url}/actuator`,
  healthUrl: `${url}/actuator/health`,
  infoUrl: undefined,
});

test('whole URLs outrank paths, and the IP address can stand in for the name', () => {
  const urls = {
    homePageUrl: 'http://a.test/',
    statusPageUrl: 'http://b.test/',
    healthCheckUrl: 'http://c.test/',
    secureHealthCheckUrl: 'https://d.test/',
  };
  const { management } = manage({
    config: { 'eureka.instance': { ...urls, preferIpAddress: true, ipAddress: '127.0.0.7' } },
  });
  expect(ownRecord(management, at(`http://${hostname()}:3000`))).toMatchObject({ ...urls, hostName: '127.0.0.7' });
});

test.each([
  [
    'route',
    { hostName: 'shop.apps.test', port: { $: 80 }, healthCheckUrl: 'https://shop.apps.test:443/actuator/health' },
  ],
  ['direct', { hostName: '127.0.0.8', port: { $: 8080 }, healthCheckUrl: 'http://127.0.0.8:8080/actuator/health' }],
  ['hostname', { hostName: 'cell', port: { $: 8080 }, instanceId: 'cell:i-1' }],
])('on Cloud Foundry it registers by %s', (registrationMethod, expected) => {
  const application = {
    application_id: 'a-1',
    instance_id: 'i-1',
    instance_index: 2,
    application_uris: ['shop.apps.test'],
  };
  vi.stubEnv('VCAP_APPLICATION', JSON.stringify(application));
  vi.stubEnv('CF_INSTANCE_INTERNAL_IP', '127.0.0.8');
  const { management } = manage({ config: { 'eureka.instance': { registrationMethod } } });
  const metadata = { cfAppGuid: 'a-1', cfInstanceIndex: '2' };
  expect(ownRecord(management, at('http://cell:8080'))).toMatchObject({ ...expected, metadata });
});

test('a heartbeat carries the registered time, and a 404 leads to a new registration with a later one', async () => {
  const { eureka, clock, record, path } = await registered();
  const first = record().lastDirtyTimestamp;
  await clock.advance(30_000);
  expect(eureka.requests.at(-1)!.url).toBe(`/eureka/${path}?status=UP&lastDirtyTimestamp=${first}`);
  eureka.calls();
  eureka.instances = [];
  await clock.advance(30_000);
  expect(eureka.calls()).toEqual([`PUT ${path}`, 'POST apps/SHOP']);
  expect(Number(record().lastDirtyTimestamp)).toBeGreaterThan(Number(first));
});

test.each([
  [{}, 30_000, 'DOWN'],
  [{ shouldOnDemandUpdateStatusChange: false }, 30_000, 'UP'],
  [{ shouldOnDemandUpdateStatusChange: false }, 40_000, 'DOWN'],
  [{ 'health.checkEnabled': false }, 120_000, 'UP'],
])('with %j, %i ms after a check has failed the registry says %s', async (client, waitMs, status) => {
  const { management, clock, record } = await registered({ eureka: { client } });
  let health: any = 'OUT_OF_SERVICE';
  management.health('db', () => ({ status: health }));
  await clock.advance(waitMs);
  expect(record().status).toBe(status);
  health = 'UP';
  await clock.advance(40_000);
  expect(record().status).toBe('UP');
});

test.each([
  [false, ['DOWN']],
  [true, ['UP', 'DOWN']],
])('with instanceEnabledOnInit %s, an unhealthy start publishes %j', async (instanceEnabledOnInit, statuses) => {
  const eureka = await fakeEureka();
  const { management } = await serve({
    config: { eureka: { client: { serviceUrl: eureka.serviceUrl }, instance: { instanceEnabledOnInit } } },
  });
  management.health('db', () => ({ status: 'DOWN' }));
  await createDiscovery(management).ready();
  const posts = eureka.requests.filter(({ method }) => method === 'POST');
  expect(posts.map(({ body }) => JSON.parse(body).instance.status)).toEqual(statuses);
});

test('changed metadata is published', async () => {
  const { root, operator, clock, record } = await registered();
  write(root, { 'application.properties': 'eureka.instance.metadataMap.canary=yes' });
  await operator.post('/actuator/refresh').expect(200);
  await clock.advance(30_000);
  expect(record().metadata.canary).toBe('yes');
});

test('an outage warns once, shows in health without being published, and ends in a new registration', async () => {
  const { eureka, clock, record, operator, logged } = await registered();
  expect((await operator.get('/actuator/health/eurekaServer')).body).toEqual({
    status: 'UP',
    details: { registeredAs: 'UP' },
  });
  eureka.fault = (_, response) => response.writeHead(503).end();
  await clock.advance(120_000);
  expect((await operator.get('/actuator/health/eurekaServer')).body).toMatchObject({
    status: 'DOWN',
    details: { error: `${eureka.url} answered 503` },
  });
  expect((await logged()).match(/Registering with Eureka failed/g)).toHaveLength(1);
  [eureka.fault, eureka.instances] = [undefined, []];
  await clock.advance(30_000);
  expect(record().status).toBe('UP');
});

test('closing cancels while requests are still served, and nothing follows', async () => {
  const { eureka, management, clock, url, path } = await registered();
  eureka.calls();
  let status = 0;
  eureka.fault = async (_, response) => {
    status = (await fetch(`${url}/actuator/info`)).status;
    response.end();
  };
  await management.close();
  await clock.advance(120_000);
  expect([status, eureka.calls()]).toEqual([200, [`DELETE ${path}`]]);
});

test('closing does not wait long for a registry that hangs', async () => {
  const { eureka, management, clock } = await registered();
  const asked = new Promise((resolve) => {
    eureka.fault = resolve;
  });
  const closed = management.close();
  await asked;
  await clock.advance(3000);
  await closed;
  expect(clock.timers.size).toBe(0);
});

test('nothing is registered before the server listens, or when it is turned off', async () => {
  const eureka = await fakeEureka();
  const client = { 'service-url': { defaultZone: eureka.serviceUrl }, 'fetch-registry': false };
  const clock = new FakeClock();
  startDiscovery(manage({ config: { eureka: { client } } }).management, {}, clock);
  const off = manage({ config: { eureka: { client: { ...client, 'register-with-eureka': false } } } }).management;
  off.attach(express().listen(0, '127.0.0.1'));
  await startDiscovery(off, {}, clock).ready();
  await clock.advance(120_000);
  expect(eureka.calls()).toEqual([]);
});

test('a script that looks a service up gets its answer, and then ends', async () => {
  const eureka = await fakeEureka();
  const source = `import { createManagement } from 'steelcap';
    import { createDiscovery } from 'steelcap/discovery';
    console.log('found', await createDiscovery(createManagement()).services());`;
  const { code, stdout } = await run(source, { env: { EUREKA_CLIENT_SERVICEURL_DEFAULTZONE: eureka.serviceUrl } });
  expect([code, stdout.includes('found []'), eureka.calls()]).toEqual([0, true, ['GET apps']]);
});

test('closing cancels although a health check hangs, and no heartbeat follows', async () => {
  const { eureka, management, clock, path, logged } = await registered();
  let answer: ((result: any) => void) | undefined;
  management.health('db', () => new Promise((resolve) => (answer = resolve)));
  eureka.calls();
  const beaten = clock.advance(30_000);
  await vi.waitFor(() => expect(answer).toBeDefined());
  const closed = management.close();
  await vi.waitFor(() => expect(eureka.instances).toEqual([]), 2000);
  answer!({ status: 'UP' });
  await Promise.all([beaten, closed]);
  expect([eureka.calls(), await logged()]).toEqual([[`DELETE ${path}`], expect.not.stringContaining('failed')]);
});

test('closing cancels only after a registration that is on its way', async () => {
  const { eureka, management, clock, path } = await registered();
  management.health('db', () => ({ status: 'DOWN' }));
  eureka.calls();
  const asked = new Promise<any>((resolve) => {
    eureka.fault = (_, response) => resolve(response);
  });
  const beaten = clock.advance(30_000);
  const response = await asked;
  eureka.fault = undefined;
  const closed = management.close();
  await fetch(`${eureka.serviceUrl}apps`);
  expect(eureka.calls()).toEqual(['POST apps/SHOP', 'GET apps']);
  response.writeHead(204).end();
  await Promise.all([beaten, closed]);
  expect(eureka.calls()).toEqual([`DELETE ${path}`]);
});

test("a scoped package's name becomes one that fits in a path and a host", () => {
  const { management } = manage({ name: '@shop/orders' });
  expect(ownRecord(management, at('http://cell:8080'))).toMatchObject({
    app: 'SHOP-ORDERS',
    vipAddress: 'shop-orders',
    instanceId: 'cell:shop-orders:8080',
  });
});
