import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readApplications } from '../../src/discovery/eureka/records.js';
import { RegistryCopy } from '../../src/discovery/eureka/registry-copy.js';
import { discovering } from '../support/discovery.js';
import { fakeEureka, listed } from '../support/eureka.js';

const local = (...ports: number[]) => ports.map((port) => `http://127.0.0.1:${port}`);

async function reading(instances: any[], client = {}) {
  const eureka = await fakeEureka(instances);
  const service = await discovering({
    'eureka.client': { serviceUrl: eureka.serviceUrl, shouldRegisterWithEureka: false, ...client },
  });
  return { ...service, eureka, next: () => service.clock.advance(30_000) };
}

test('instances that are up are found by application or virtual host, in any case', async () => {
  const { discovery, urlsOf } = await reading([
    listed('orders', 2, { vipAddress: 'Till, checkout', metadata: { zone: 'eu' } }),
    listed('orders', 1),
    listed('orders', 3, { status: 'DOWN' }),
    listed('pay', 4, { securePort: { $: 8443, '@enabled': 'true' }, hostName: '::1' }),
    listed('odd', 5, { hostName: 'evil.test/?' }),
  ]);
  expect(await discovery.services()).toEqual(['orders', 'pay']);
  expect(await discovery.instances('ORDERS')).toEqual([
    { id: 'orders-1', service: 'orders', url: 'http://127.0.0.1:1', metadata: {} },
    { id: 'orders-2', service: 'orders', url: 'http://127.0.0.1:2', metadata: { zone: 'eu' } },
  ]);
  expect(await Promise.all(['till', 'checkout', 'pay', 'odd', 'none'].map(urlsOf))).toEqual([
    local(2),
    local(2),
    ['https://[::1]:8443'],
    [],
    [],
  ]);
});

test('the filter can be turned off', async () => {
  const { urlsOf } = await reading([listed('orders', 1, { status: 'STARTING' })], {
    shouldFilterOnlyUpInstances: false,
  });
  expect(await urlsOf('orders')).toEqual(local(1));
});

test('a bare object counts as a list of one, and a missing list as empty', () => {
  const one = { applications: { application: { name: 'A', instance: listed('a', 1) } } };
  expect(readApplications(one).listed.map(({ instance }) => instance?.url)).toEqual(local(1));
  expect(readApplications({ applications: {} }).listed).toEqual([]);
  expect(() => readApplications({ status: 'UP' })).toThrow('does the URL end in /eureka?');
});

test('a delta adds, changes and removes, and may repeat itself', async () => {
  const { eureka, next, urlsOf } = await reading([listed('a', 1), listed('a', 2), listed('b', 3)]);
  eureka.instances = [listed('a', 1, { status: 'DOWN' }), listed('a', 2), listed('a', 4)];
  eureka.delta = [eureka.instances[0], eureka.instances[2], listed('b', 3, { actionType: 'DELETED' })];
  await next();
  await next();
  expect(eureka.calls()).toEqual(['GET apps', 'GET apps/delta', 'GET apps/delta']);
  expect([await urlsOf('a'), await urlsOf('b')]).toEqual([local(2, 4), []]);
});

test('a hash that differs leads to a full fetch', async () => {
  const { eureka, next, urlsOf } = await reading([listed('a', 1)]);
  eureka.instances.push(listed('a', 2));
  await next();
  expect(eureka.calls()).toEqual(['GET apps', 'GET apps/delta', 'GET apps']);
  expect(await urlsOf('a')).toEqual(local(1, 2));
});

test('so does a server that serves no deltas', async () => {
  const { eureka, next } = await reading([listed('a', 1)]);
  eureka.fault = (_, response) => {
    eureka.fault = undefined;
    response.writeHead(403).end();
  };
  await next();
  expect(eureka.calls()).toEqual(['GET apps', 'GET apps/delta', 'GET apps']);
});

test.each([
  [{ shouldDisableDelta: true }, 'GET apps', ['a', 'b']],
  [{ registryRefreshSingleVipAddress: 'b' }, 'GET vips/b', ['b']],
])('with %j it asks for %s each time', async (client, call, services) => {
  const { eureka, next, discovery } = await reading([listed('a', 1), listed('b', 2)], client);
  await next();
  expect([eureka.calls(), await discovery.services()]).toEqual([[call, call], services]);
});

test('the copy serves through an outage, and after a long one is fetched whole, since the hash misses a swap', async () => {
  const { eureka, clock, next, urlsOf } = await reading([listed('a', 1)]);
  eureka.fault = (_, response) => response.end('<html>');
  await clock.advance(3_600_000);
  expect(await urlsOf('a')).toEqual(local(1));
  [eureka.fault, eureka.instances] = [undefined, [listed('a', 2)]];
  await next();
  expect(await urlsOf('a')).toEqual(local(2));
});

test('a registry that comes back empty is not believed for 90 seconds, unless it says otherwise', async () => {
  const { eureka, next, urlsOf } = await reading([listed('a', 1), listed('b', 2), listed('c', 3)]);
  eureka.instances = [];
  await next();
  expect(await Promise.all(['a', 'b', 'c'].map(urlsOf))).toEqual([local(1), local(2), local(3)]);
  eureka.instances = [listed('a', 1, { status: 'DOWN' })];
  await next();
  eureka.delta = [listed('b', 2, { actionType: 'DELETED' })];
  await next();
  expect(await Promise.all(['a', 'b', 'c'].map(urlsOf))).toEqual([[], [], local(3)]);
  await next();
  expect(await urlsOf('c')).toEqual([]);
});

test('a registry that was away at the start is asked again soon', async () => {
  const eureka = await fakeEureka([listed('a', 1)]);
  eureka.fault = (request) => request.socket.destroy();
  const { clock, urlsOf } = await discovering({
    'eureka.client': { serviceUrl: eureka.serviceUrl, shouldRegisterWithEureka: false },
  });
  expect(await urlsOf('a')).toEqual([]);
  eureka.fault = undefined;
  await clock.advance(3000);
  expect(await urlsOf('a')).toEqual(local(1));
});

test.each([
  ['a', 'UP', [{ name: 'a', up: 1 }]],
  [
    'A,missing',
    'DOWN',
    [
      { name: 'a', up: 1 },
      { name: 'missing', up: 0 },
    ],
  ],
  [
    '*',
    'DOWN',
    [
      { name: 'a', up: 1 },
      { name: 'b', up: 0 },
    ],
  ],
])('monitoring %s is %s', async (monitoredApps, status, applications) => {
  const instances = [listed('a', 1), listed('a', 2, { status: 'DOWN' }), listed('b', 3, { status: 'DOWN' })];
  const { management } = await reading(instances, { health: { monitoredApps, enabled: false } });
  const { components } = await management.checkHealth();
  expect([components.eurekaApplications, components.eurekaServer]).toEqual([
    { status, details: { applications } },
    undefined,
  ]);
});

test('any run of changes leaves the copy as a full fetch would', () => {
  const change = fc.record({
    app: fc.constantFrom('a', 'b'),
    port: fc.integer({ min: 1, max: 4 }),
    status: fc.constantFrom('UP', 'DOWN', 'STARTING'),
    vipAddress: fc.constantFrom('a', 'v', 'v,w'),
    actionType: fc.constantFrom('ADDED', 'MODIFIED', 'DELETED'),
  });
  const read = ({ app, port, ...more }: any) =>
    readApplications({ applications: { application: { name: app, instance: listed(app, port, more) } } }).listed[0]!;
  const view = (copy: RegistryCopy) => [copy.hash, ...['a', 'b', 'v', 'w'].map((name) => copy.instances(name))];
  const property = fc.property(fc.array(change, { maxLength: 30 }), (changes) => {
    const [stepwise, whole] = [new RegistryCopy(true), new RegistryCopy(true)];
    for (const each of changes) {
      stepwise.apply(read(each));
      view(stepwise);
    }
    const last = new Map(changes.map((each) => [each.app + each.port, each]));
    for (const each of last.values()) if (each.actionType !== 'DELETED') whole.apply(read(each));
    expect(view(stepwise)).toEqual(view(whole));
  });
  fc.assert(property, { seed: 8, numRuns: 200 });
});

test('after a restart, an instance that comes back down does not hide those that are yet to come back', async () => {
  const { eureka, next, urlsOf } = await reading([listed('a', 1), listed('a', 2, { status: 'DOWN' })]);
  eureka.instances = [listed('a', 2, { status: 'DOWN' })];
  await next();
  expect(await urlsOf('a')).toEqual(local(1));
});

test('without deltas, one instance that is missing has left, but most at once are a restart', async () => {
  const { eureka, next, discovery } = await reading(
    ['a', 'b', 'c', 'd'].map((app) => listed(app, 1)),
    { shouldDisableDelta: true },
  );
  eureka.instances.pop();
  await next();
  expect(await discovery.services()).toEqual(['a', 'b', 'c']);
  eureka.instances = [listed('a', 1)];
  await next();
  expect(await discovery.services()).toEqual(['a', 'b', 'c']);
});
