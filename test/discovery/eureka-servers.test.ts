import { once } from 'node:events';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { generate } from 'selfsigned';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createDiscovery } from '../../entries/discovery.js';
import { MAX_ANSWER_BYTES } from '../../src/support/http-client.js';
import { discovering } from '../support/discovery.js';
import { fakeEureka, listed } from '../support/eureka.js';
import { manage, peer } from '../support/service.js';

const client = (more: object) => discovering({ 'eureka.client': { shouldRegisterWithEureka: false, ...more } });
const basic = (pair: string) => `Basic ${Buffer.from(pair).toString('base64')}`;

test('a call moves on from servers that refuse, fail or hang, and stays with the one that answers', async () => {
  const [gone, failing, hanging, good] = [
    await peer(),
    await peer((_, response) => response.writeHead(500).end()),
    await peer(() => {}),
    await fakeEureka([listed('a', 1)]),
  ];
  await gone.stop();
  const serviceUrl = [gone.url, failing.url, hanging.url, good.serviceUrl].join();
  const { discovery, clock } = await client({ serviceUrl, eurekaServer: { retryCount: 4, readTimeoutSeconds: 1 } });
  await clock.advance(60_000);
  expect(await discovery.services()).toEqual(['a']);
  expect([failing, hanging, good].map(({ requests }) => requests.length)).toEqual([1, 1, 3]);
});

test('a call is tried three times, and no redirect is followed', async () => {
  const elsewhere = await peer();
  const server = await peer((_, response) => response.writeHead(302, { location: elsewhere.url }).end());
  const { logged } = await client({ serviceUrl: server.url });
  expect([server.requests.length, elsewhere.requests.length]).toEqual([3, 0]);
  expect(await logged()).toContain(`${server.url} answered 302`);
});

test('credentials in the URL become Basic, and are shown nowhere', async () => {
  const server = await peer((_, response) => response.writeHead(401).end());
  const { logged, operator } = await client({ serviceUrl: server.url.replace('//', '//ann:hunter%402@') });
  expect(server.requests[0]!.headers.authorization).toBe(basic('ann:hunter@2'));
  const pages = await Promise.all(['health', 'env', 'configprops'].map((id) => operator.get(`/actuator/${id}`)));
  expect([await logged(), ...pages.map(({ text }) => text)].join()).not.toContain('hunter');
});

test.each([
  [{}, 'gzip'],
  [{ shouldGZipContent: false }, undefined],
  [{ 'eurekaServer.shouldGZipContent': false }, undefined],
])('with %j it accepts the encoding %s', async (more, encoding) => {
  const eureka = await fakeEureka([listed('a', 1)]);
  const { discovery } = await client({ serviceUrl: eureka.serviceUrl, ...more });
  expect(await discovery.services()).toEqual(['a']);
  expect(eureka.requests[0]!.headers['accept-encoding']).toBe(encoding);
});

test('an answer that unzips past the limit is refused', async () => {
  const body = gzipSync(Buffer.alloc(MAX_ANSWER_BYTES + 1, ' '));
  const server = await peer((_, response) => response.setHeader('content-encoding', 'gzip').end(body));
  const { logged } = await client({ serviceUrl: server.url, 'eurekaServer.retryCount': 1 });
  expect(await logged()).toContain('the answer is over 67108864 bytes');
});

async function issuer() {
  const server = await peer((_, response) =>
    response.end(JSON.stringify({ access_token: `t${server.requests.length}`, expires_in: 3600 })),
  );
  return server;
}

test('an OAuth2 token is used until it is refused', async () => {
  const [eureka, tokens] = [await fakeEureka([listed('a', 1)]), await issuer()];
  const { clock } = await client({
    serviceUrl: eureka.serviceUrl,
    accessTokenUri: tokens.url,
    clientId: 'shop',
    clientSecret: 's3',
  });
  eureka.fault = (_, response) => {
    eureka.fault = undefined;
    response.writeHead(401).end();
  };
  await clock.advance(30_000);
  expect(tokens.requests[0]!.headers.authorization).toBe(basic('shop:s3'));
  expect(eureka.requests.map(({ headers }) => headers.authorization)).toEqual(['Bearer t1', 'Bearer t1', 'Bearer t2']);
});

test('a token URL without a client stops start-up', () => {
  const { management } = manage({
    config: { 'eureka.client': { serviceUrl: 'http://127.0.0.1:1', accessTokenUri: 'http://127.0.0.1:1' } },
  });
  expect(() => createDiscovery(management)).toThrow('needs eureka.client.clientId');
});

test('a service binding chooses Eureka, and outranks the settings', async () => {
  const [eureka, other, tokens] = [await fakeEureka([listed('a', 1)]), await peer(), await issuer()];
  const credentials = { uri: eureka.url, access_token_uri: tokens.url, client_id: 'bound', client_secret: 's3' };
  vi.stubEnv('VCAP_SERVICES', JSON.stringify({ 'p.service-registry': [{ name: 'registry', credentials }] }));
  const { discovery } = await client({ serviceUrl: other.url });
  expect([await discovery.services(), other.requests.length]).toEqual([['a'], 0]);
  expect(eureka.requests[0]).toMatchObject({ url: '/eureka/apps', headers: { authorization: 'Bearer t1' } });
});

test('http goes through the proxy, with its credentials', async () => {
  const [eureka, proxy] = [await peer(), await fakeEureka([listed('a', 1)])];
  const eurekaServer = { proxyHost: '127.0.0.1', proxyPort: proxy.port, proxyUserName: 'ann', proxyPassword: 'p@ss' };
  const { discovery } = await client({ serviceUrl: `${eureka.url}/eureka`, eurekaServer });
  expect([await discovery.services(), eureka.requests.length]).toEqual([['a'], 0]);
  expect(proxy.requests[0]).toMatchObject({
    url: `${eureka.url}/eureka/apps`,
    headers: { 'proxy-authorization': basic('ann:p@ss') },
  });
});

test('https is tunnelled, and a certificate that nobody vouches for is refused unless the settings say otherwise', async () => {
  const { private: key, cert } = await generate([{ name: 'commonName', value: 'eureka' }], { keyType: 'ec' });
  const body = JSON.stringify({ applications: { application: { name: 'A', instance: listed('a', 1) } } });
  const server = createServer({ key, cert }, (_, response) => response.end(body)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const { port } = server.address() as any;
  const proxy = await peer();
  const tunnels: string[] = [];
  proxy.server.on('connect', (request, socket) => {
    tunnels.push(request.url!);
    socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
    socket
      .pipe(
        connect(port, '127.0.0.1')
          .on('error', () => {})
          .on('close', () => socket.destroy()),
      )
      .pipe(socket);
  });

  const serviceUrl = `https://127.0.0.1:${port}/eureka`;
  expect(await (await client({ serviceUrl })).logged()).toContain('DEPTH_ZERO_SELF_SIGNED_CERT');
  const { discovery } = await client({
    serviceUrl,
    validateCertificates: false,
    'proxy-host': '127.0.0.1',
    'proxy-port': proxy.port,
  });
  expect([await discovery.services(), tunnels]).toEqual([['a'], [`127.0.0.1:${port}`]]);
});

test('a server that switches protocols runs out of time like any other', async () => {
  const odd = await peer((_, response) => response.writeHead(101, { connection: 'upgrade', upgrade: 'x' }).end());
  const good = await fakeEureka([listed('a', 1)]);
  const { discovery } = await client({
    serviceUrl: [odd.url, good.serviceUrl],
    'eurekaServer.readTimeoutSeconds': 0.5,
  });
  expect(await discovery.services()).toEqual(['a']);
});
