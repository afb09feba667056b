import { randomUUID } from 'node:crypto';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { createDiscovery, roundRobin } from '../../entries/discovery.js';
import { manage, peer, serve } from '../support/service.js';
import { listedApplications, openLogger } from './support/admin-pages.js';
import { launchBrowser, screenshot } from './support/browser.js';
import { eventually } from './support/eventually.js';
import { startAdminOnEureka, startEureka } from './support/peers.js';
import { startSample } from './support/sample.js';

let eureka: Awaited<ReturnType<typeof startEureka>>;

beforeAll(async () => {
  eureka = await startEureka();
  return () => eureka.stop();
});

const settings = (url = eureka.url) => ({
  'eureka.client.serviceUrl.defaultZone': `${url}/eureka/`,
  'eureka.client.registryFetchIntervalSeconds': '1',
  'eureka.instance.leaseRenewalIntervalInSeconds': '1',
  'management.health.eventloop.enabled': 'false',
});

async function registry(path: string, method = 'GET') {
  const response = await fetch(`${eureka.url}/eureka/${path}`, { method, headers: { accept: 'application/json' } });
  return response.ok ? JSON.parse((await response.text()) || '{}') : undefined;
}
const instancesOf = async (app: string): Promise<any[]> => (await registry(`apps/${app}`))?.application.instance ?? [];

async function sample(env = {}) {
  const started = await startSample({ ...settings(), ...env });
  onTestFinished(started.stop);
  return started;
}

it('takes a registration, heartbeats, changes of health and the cancellation', async () => {
  const { management, url, logged } = await serve({
    config: { ...settings(), 'eureka.instance.metadataMap.zone': 'eu' },
  });
  const db = { status: 'UP' as any };
  management.health('db', () => db);
  const discovery = createDiscovery(management);
  await discovery.ready();
  const id = `127.0.0.1:shop:${new URL(url).port}`;
  const record = async () => (await registry(`apps/SHOP/${id}`))?.instance;

  const { leaseInfo, ...first } = await record();
  expect(first).toMatchObject({ status: 'UP', vipAddress: 'shop', healthCheckUrl: `${url}/actuator/health` });
  await eventually(async () => (await record()).leaseInfo.lastRenewalTimestamp).toBeGreaterThan(
    leaseInfo.lastRenewalTimestamp,
  );
  expect((await logged()).match(/Registered with Eureka/g)).toHaveLength(1);
  await eventually(() => discovery.instances('shop')).toMatchObject([{ id, url, metadata: { zone: 'eu' } }]);

  db.status = 'OUT_OF_SERVICE';
  await eventually(record).toMatchObject({ status: 'DOWN' });
  await eventually(() => discovery.instances('shop')).toEqual([]);
  db.status = 'UP';
  await eventually(record).toMatchObject({ status: 'UP' });

  await registry(`apps/SHOP/${id}`, 'DELETE');
  await eventually(record).toMatchObject({ status: 'UP' });
  await management.close();
  expect(await record()).toBeUndefined();
});

it("follows registrations and an operator's override by deltas whose hash agrees, behind a server that is down", async () => {
  const join = async () => {
    const member = await serve({ name: 'member', config: settings() });
    await createDiscovery(member.management).ready();
    return member;
  };
  await join();
  const down = await peer((_, response) => response.writeHead(503).end());
  const proxy = await peer(async (request, response) => {
    const answer = await fetch(eureka.url + request.url, { headers: { accept: 'application/json' } });
    response.writeHead(answer.status).end(await answer.text());
  });
  const config = { ...settings(`${down.url},${proxy.url}`), 'eureka.client.register-with-eureka': false };
  const discovery = createDiscovery(manage({ config }).management);
  const members = () => discovery.instances('member');
  await eventually(members).toHaveLength(1);

  const second = await join();
  await eventually(members).toHaveLength(2);
  await second.management.close();
  await eventually(members).toHaveLength(1);
  await registry(`apps/MEMBER/${(await members())[0]!.id}/status?value=OUT_OF_SERVICE`, 'PUT');
  await eventually(members).toEqual([]);
  // A change that lands in the middle of an answer may cost a full fetch, so only a quiet spell is counted.
  proxy.requests.length = 0;
  await eventually(() => proxy.requests.slice(-3).map(({ url }) => url)).toEqual(Array(3).fill('/eureka/apps/delta'));
  expect(down.requests).toHaveLength(1);
});

it('lets Admin find the sample and manage it, with no registration at Admin', async () => {
  const password = randomUUID();
  const admin = await startAdminOnEureka(eureka.url, { username: 'admin', password });
  onTestFinished(admin.stop);
  const running = await sample({ MANAGEMENT_SECURITY_BASIC_PASSWORD: password });
  const browser = await launchBrowser();
  onTestFinished(browser.close);
  const page = await browser.newPage();

  await eventually(() => listedApplications(page, admin.url)).toEqual({ 'FORTUNE-SERVICE': 'UP', 'FORTUNE-UI': 'UP' });
  await screenshot(page, 'applications');
  const logger = await openLogger(page, admin.url, 'FORTUNE-SERVICE', 'fortune.service');
  await logger.choose('DEBUG');
  await eventually(async () => (await running.actuator('loggers/fortune.service')).json()).toMatchObject({
    effectiveLevel: 'DEBUG',
  });
  await screenshot(page, 'loggers');
  await eventually(async () => (await fetch(`${running.uiUrl}/fortune`)).json()).not.toHaveProperty('isFallback');

  await running.stop();
  await eventually(() => listedApplications(page, admin.url)).toEqual({});
}, 600_000);

it('loses no GET while one of three instances is killed and Eureka is restarted', async () => {
  const samples = [await sample(), await sample(), await sample()];
  const answered = new Map<string, number>();
  const balancer = {
    ...roundRobin(),
    record: ({ instance, status }: any) =>
      status === 200 && answered.set(instance.url, (answered.get(instance.url) ?? 0) + 1),
  };
  const config = { ...settings(), 'eureka.client.shouldRegisterWithEureka': false };
  const { management, logged } = manage({ config });
  const discovery = createDiscovery(management, { balancer });
  await eventually(() => discovery.instances('fortune-service')).toHaveLength(3);

  const failures: unknown[] = [];
  let isLoading = true;
  onTestFinished(() => {
    isLoading = false;
  });
  const load = Array.from({ length: 4 }, async () => {
    while (isLoading && failures.length < 10) {
      try {
        const response = await discovery.fetch('http://fortune-service/fortunes/random');
        expect(await response.json()).toHaveProperty('text');
      } catch (error) {
        failures.push(error);
      }
    }
  });
  const allAnswer = async (running: typeof samples) => {
    answered.clear();
    await eventually(() => Math.min(...running.map(({ serviceUrl }) => answered.get(serviceUrl) ?? 0))).toBeGreaterThan(
      30,
    );
  };

  await allAnswer(samples);
  await samples.pop()!.kill();
  await allAnswer(samples);
  await eureka.stop();
  await allAnswer(samples);
  eureka = await startEureka({ port: eureka.port });
  await eventually(() => instancesOf('FORTUNE-SERVICE')).toHaveLength(2);
  await eventually(() => discovery.instances('fortune-service')).toHaveLength(2);
  await allAnswer(samples);
  isLoading = false;
  await Promise.all(load);

  expect(failures).toEqual([]);
  expect(await logged()).toMatch(/is set aside.*registry failed.*registry works again/s);
}, 240_000);
