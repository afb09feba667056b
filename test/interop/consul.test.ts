// These run against the agent at TEST_CONSUL_URL, or one started from the `consul` on PATH, or else a stand-in.
import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createDiscovery } from '../../entries/discovery.js';
import { fakeConsul } from '../support/consul.js';
import { relay } from '../support/relay.js';
import { serve } from '../support/service.js';
import { eventually } from './support/eventually.js';
import { startConsul } from './support/peers.js';
import { lookFor } from './support/tools.js';

const { TEST_CONSUL_URL: givenUrl, TEST_CONSUL_TOKEN: token = givenUrl ? '' : 'acl-token' } = process.env;
const program = lookFor('consul');
let agentUrl: string;

beforeAll(async () => {
  if (!givenUrl && !program) console.warn('Consul is not on PATH, so its tests run against a STAND-IN');
  const own = givenUrl ? undefined : await (program ? startConsul(program, token) : fakeConsul(token));
  agentUrl = givenUrl ?? own!.url;
  return own?.stop;
});

async function agent(method: string, path: string, body?: object) {
  const response = await fetch(`${agentUrl}/v1/${path}`, {
    method,
    headers: { 'x-consul-token': token },
    body: JSON.stringify(body),
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${text}`);
  return JSON.parse(text || 'null');
}

const uniqueName = () => `test-${randomUUID().slice(0, 8)}`;
const entries = (name: string): Promise<any[]> => agent('GET', `health/service/${name}`);
const checkOf = async (name: string) =>
  (await entries(name))[0]?.Checks.find(({ CheckID }: any) => CheckID.startsWith('service:'));

/** Another program's registration. */
async function register(Name: string, Port: number, more = {}) {
  const ID = `${Name}-${Port}`;
  await agent('PUT', 'agent/service/register', { ID, Name, Port, ...more });
  const leave = () => agent('PUT', `agent/service/deregister/${ID}`);
  onTestFinished(() => leave().catch(() => {}));
  return leave;
}

/** A service that reaches the agent through a relay, which can make it fail. */
async function service(settings = {}) {
  const { hostname, port } = new URL(agentUrl);
  const link = await relay(Number(port), hostname);
  onTestFinished(link.stop);
  const name = uniqueName();
  const consul = { host: '127.0.0.1', port: link.port, token, discovery: { healthCheckInterval: '1s', ...settings } };
  const served = await serve({ name, config: { consul, 'management.health.eventloop.enabled': false } });
  const db = { status: 'UP' as any };
  served.management.health('db', () => db);
  const discovery = createDiscovery(served.management);
  await discovery.ready();
  const portsOf = async (other: string) =>
    (await discovery.instances(other)).map(({ url }) => Number(new URL(url).port));
  return { ...served, name, link, db, discovery, portsOf };
}

const heartbeat = { enabled: true, ttlValue: 3, intervalRatio: 0.2 };

describe(givenUrl || program ? 'a real Consul agent' : 'a STAND-IN for Consul', () => {
  it('takes a registration with tags and metadata, and its end', async () => {
    const { name, url, management, discovery } = await service({
      ...{ tags: ['v1', 'tier=gold'], metadata: { 'tags.team': 'pay' } },
      ...{ instanceZone: 'eu', instanceGroup: 'shop' },
    });
    const port = new URL(url).port;
    await eventually(async () => (await entries(name))[0]?.Service).toMatchObject({
      ...{ Address: '127.0.0.1', Port: Number(port), Tags: ['v1', 'tier=gold'] },
      Meta: {
        'management-port': port,
        'management-context-path': '/actuator',
        'health-path': 'health',
        secure: 'false',
      },
    });
    const metadata = { v1: 'v1', tier: 'gold', 'tags-team': 'pay', zone: 'eu', group: 'shop' };
    await eventually(() => discovery.instances(name)).toMatchObject([{ service: name, url, metadata }]);
    expect(await discovery.services()).toContain(name);
    expect((await discovery.fetch(`http://${name}/actuator/info`)).status).toBe(200);
    await management.close();
    await eventually(() => entries(name)).toEqual([]);
  });

  describe.each([
    ['an HTTP check', {}],
    ['a TTL check', { heartbeat }],
  ])('with %s', (_, settings) => {
    it('follows the health of the service', async () => {
      const { name, db, portsOf } = await service(settings);
      await eventually(() => portsOf(name)).toHaveLength(1);
      db.status = 'DOWN';
      await eventually(() => checkOf(name)).toMatchObject({ Status: 'critical' });
      await eventually(() => portsOf(name)).toEqual([]);
      db.status = 'UP';
      await eventually(() => portsOf(name)).toHaveLength(1);
    });

    it('gets the registration again after an outage in which it was lost, while lookups go on', async () => {
      const other = uniqueName();
      await register(other, 1);
      const { name, link, portsOf, management } = await service(settings);
      const health = async () => (await management.checkHealth()).components.consul!.status;
      await eventually(() => portsOf(other)).toEqual([1]);
      expect(await health()).toBe('UP');

      link.set('refuse');
      await agent('PUT', `agent/service/deregister/${(await entries(name))[0].Service.ID}`);
      await register(other, 2);
      expect([await health(), await portsOf(other)]).toEqual(['DOWN', [1]]);
      link.set('pass');
      await eventually(() => checkOf(name)).toMatchObject({ Status: 'passing' });
      await eventually(() => portsOf(other)).toEqual([1, 2]);
      await eventually(health).toBe('UP');
    });
  });

  it('keeps an instance in maintenance when it registers again', async () => {
    const settings = { serviceName: uniqueName(), instanceId: uniqueName() };
    const { portsOf } = await service(settings);
    await agent('PUT', `agent/service/maintenance/${settings.instanceId}?enable=true`);
    await service({ ...settings, tags: ['v2'] });
    await eventually(async () => (await entries(settings.serviceName))[0].Service.Tags).toEqual(['v2']);
    expect(await portsOf(settings.serviceName)).toEqual([]);
    await agent('PUT', `agent/service/maintenance/${settings.instanceId}?enable=false`);
    await eventually(() => portsOf(settings.serviceName)).toHaveLength(1);
  });

  it('fails a TTL check whose reports stop', async () => {
    const { name, link } = await service({ heartbeat });
    link.set('refuse');
    await eventually(() => checkOf(name)).toMatchObject({ Status: 'critical' });
  });

  it('tells a blocking query of each change', async () => {
    const [other, { portsOf }] = [uniqueName(), await service({ register: false })];
    expect(await portsOf(other)).toEqual([]);
    const leave = await register(other, 1);
    await eventually(() => portsOf(other)).toEqual([1]);
    await leave();
    await eventually(() => portsOf(other)).toEqual([]);
  });

  it.each([
    [{}, [1, 2]],
    [{ queryPassing: true }, [1]],
    [{ defaultQueryTag: 'blue' }, [2]],
  ])('with %j yields the instances %j of a passing, a warned and a failing one', async (settings, ports) => {
    const other = uniqueName();
    await register(other, 1, { Check: { TTL: '1h', Status: 'passing' } });
    await register(other, 2, { Check: { TTL: '1h', Status: 'warning' }, Tags: ['blue'] });
    await register(other, 3, { Check: { TTL: '1h' }, Tags: ['blue'] });
    const { portsOf } = await service({ register: false, ...settings });
    await eventually(() => portsOf(other)).toEqual(ports);
  });
});
