import { expect, test, vi } from 'vitest';
import { createDiscovery, roundRobin } from '../../entries/discovery.js';
import { discovering, STATIC } from '../support/discovery.js';
import { fakeEureka, listed } from '../support/eureka.js';
import { write } from '../support/folder.js';
import { manage } from '../support/service.js';

const [A, B] = ['http://127.0.0.1:1', 'https://127.0.0.1:2'];

test.each([
  ['a list in one value', { 'application.properties': `${STATIC}.fortune-service=${A}/, ${B}` }],
  ['a list of URLs', { 'application.yml': `${STATIC}:\n  fortune-service: ['${A}', '${B}']` }],
  [
    "Spring's form",
    {
      'application.yml': `${STATIC}:\n  Fortune-Service:\n  - uri: ${A}\n  - {host: 127.0.0.1, port: 2, secure: true}`,
    },
  ],
  [
    "Steeltoe's form",
    {
      'appsettings.json': JSON.stringify({
        Discovery: {
          Services: [1, 2].map((Port) => ({
            ServiceId: 'fortune-service',
            Host: '127.0.0.1',
            Port,
            IsSecure: Port === 2,
          })),
        },
      }),
    },
  ],
])('a static list reads %s', async (_, files) => {
  const { discovery, urlsOf } = await discovering({}, {}, files);
  expect([await discovery.services(), await urlsOf('FORTUNE-service')]).toEqual([['fortune-service'], [A, B]]);
});

test.each([[A], [[A, A]], [[{ uri: A }]]])('a static list from the environment replaces %j in code', async (inCode) => {
  vi.stubEnv('SPRING_CLOUD_DISCOVERY_CLIENT_SIMPLE_INSTANCES_FORTUNESERVICE', B);
  expect(await (await discovering({ [`${STATIC}.fortune-service`]: inCode })).urlsOf('fortune-service')).toEqual([B]);
});

test.each([
  [`${STATIC}.a`, [{ uri: A, metadata: { zone: 'eu' } }, { uri: A }], [{ uri: B }]],
  [
    'discovery.services',
    [1, 3].map((port) => ({ serviceId: 'a', host: '127.0.0.1', port })),
    [{ serviceId: 'a', uri: B }],
  ],
])('the items of %s in a file replace those in code whole', async (key, inCode, inFile) => {
  const { discovery } = await discovering(
    { [key]: inCode },
    {},
    { 'application.json': JSON.stringify({ [key]: inFile }) },
  );
  expect(await discovery.instances('a')).toEqual([{ id: B, service: 'a', url: B, metadata: {} }]);
});

test('a static instance has an id and metadata, and follows its file unless that is broken', async () => {
  const { discovery, root, operator, logged } = await discovering({});
  write(root, { 'application.yml': `${STATIC}.a: [{uri: '${A}', instance-id: one, metadata: {myZone: eu}}]` });
  await operator.post('/actuator/refresh');
  write(root, { 'application.yml': `${STATIC}.a: ftp://x` });
  await operator.post('/actuator/refresh');
  expect(await discovery.instances('a')).toEqual([{ id: 'one', service: 'a', url: A, metadata: { myZone: 'eu' } }]);
  expect(await logged()).toContain('The static instance a[0] needs an http or https uri');
});

test.each([
  [{ [`${STATIC}.a`]: 'http://ann:pw@x' }, 'a[0] needs an http or https uri with no credentials'],
  [{ 'discovery.services': [{ host: 'x', port: 1 }] }, '[0] has no serviceId'],
  [{ 'eureka.client.serviceUrl': A, 'consul.host': '127.0.0.1' }, 'Both Eureka and Consul are set up'],
  [{ 'consul.host': A }, 'consul.host is not valid'],
  [
    { 'consul.host': '127.0.0.1', 'consul.discovery.metadata.consul-x': 'y' },
    'metadata.consul-x would be refused by Consul',
  ],
  [{ 'consul.host': '127.0.0.1', 'consul.discovery.metadata.x': 'é'.repeat(257) }, 'a value of up to 512 bytes'],
  [{ 'consul.host': '127.0.0.1', 'consul.discovery.metadata': Array(56).fill('x') }, 'has over 55 pairs'],
  [{ 'management.discovery.binding': 'registry' }, 'no service binding has that name'],
])('%j stops start-up', (config, message) => {
  expect(() => createDiscovery(manage({ config }).management)).toThrow(message);
});

test('wrong options are named', () => {
  const { management } = manage();
  expect(() => createDiscovery(management, { balancer: roundRobin as any })).toThrow('as in roundRobin()');
  expect(() => createDiscovery(management, { balance: 1 } as any)).toThrow('unknown option balance');
});

test('a registry outranks the static list, unless it is turned off', async () => {
  const eureka = await fakeEureka([listed('a', 7)]);
  const config = { [`${STATIC}.a`]: A, 'eureka.client.serviceUrl': eureka.serviceUrl };
  expect(await (await discovering({ ...config, 'eureka.client.enabled': false })).urlsOf('a')).toEqual([A]);
  expect(eureka.calls()).toEqual([]);
  expect(await (await discovering(config)).urlsOf('a')).toEqual(['http://127.0.0.1:7']);
});

test('of two bound registries one must be named, but only by an application that uses discovery', async () => {
  const eureka = await fakeEureka([listed('a', 7)]);
  const bound = (name: string, uri: string) => ({ name, tags: ['eureka'], credentials: { uri } });
  vi.stubEnv('VCAP_SERVICES', JSON.stringify({ 'user-provided': [bound('old', A), bound('new', eureka.serviceUrl)] }));
  const { management } = manage();
  expect(() => createDiscovery(management)).toThrow('name one in management.discovery.binding');
  expect(await (await discovering({ 'management.discovery.binding': 'new' })).urlsOf('a')).toEqual([
    'http://127.0.0.1:7',
  ]);
  expect(await (await discovering({ 'management.discovery.binding': 'none' })).logged()).toContain(
    'looked up in the static list',
  );
});

test("Kubernetes' variables for a service named consul neither break start-up nor choose Consul", async () => {
  vi.stubEnv('CONSUL_PORT', 'tcp://127.0.0.1:8500');
  expect(await (await discovering({})).logged()).toContain('looked up in the static list');
});

test.each(['eureka.client.serviceUrl', 'consul.host', `${STATIC}.a`])('%s cannot be set at run time', async (name) => {
  const { operator } = await discovering({ 'management.endpoint.env.post.enabled': true });
  const { status, body } = await operator.post('/actuator/env').send({ name, value: A });
  expect([status, body.message]).toEqual([400, expect.stringContaining('cannot be set at run time')]);
});
