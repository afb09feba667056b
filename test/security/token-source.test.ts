import { expect, test } from 'vitest';
import { createSecurity } from '../../entries/security.js';
import { createTokenSource } from '../../src/security/token-source.js';
import { FailureReporter } from '../../src/support/failure-reporter.js';
import { FakeClock } from '../support/clock.js';
import { issuer } from '../support/issuer.js';
import { manage, peer } from '../support/service.js';

async function start() {
  const login = await issuer();
  const clock = new FakeClock();
  const config = { id: 'shop', secret: 'hunter2:&', scopes: ['a', 'b'], issuer: login.url, tokenUrl: undefined };
  const source = createTokenSource(() => config, clock, new FailureReporter({ info() {}, warn() {} }, 'Getting'));
  return { login, clock, source };
}

test('one request serves all callers, and the token is renewed early without making anyone wait', async () => {
  const { login, clock, source } = await start();
  expect(await Promise.all([source.token(), source.token()])).toEqual(['token-1', 'token-1']);
  expect(login.requests.at(-1)).toMatchObject({
    body: 'grant_type=client_credentials&scope=a+b',
    headers: { authorization: `Basic ${btoa('shop:hunter2%3A%26')}` },
  });
  await clock.advance(74_000);
  expect([await source.token(), login.requests.length]).toEqual(['token-1', 2]);
  await clock.advance(1000);
  expect(await source.token()).toBe('token-1');
  await expect.poll(source.token, { timeout: 10_000 }).toBe('token-2');
});

test('a failing issuer is spared, and shows only once the token is spent', async () => {
  const { login, clock, source } = await start();
  await source.token();
  login.state.isUp = false;
  await clock.advance(94_000);
  expect(await source.token()).toBe('token-1');
  await clock.advance(1000);
  for (let i = 0; i < 5; i++)
    await expect(source.token()).rejects.toThrow(/^No access token could be had \(.* answered 500\)$/);
  expect(login.requests).toHaveLength(3);
  login.state.isUp = true;
  await clock.advance(2000);
  expect(await source.token()).toBe('token-2');
});

test("fetch sends the token, and gets another after a 401; Spring's keys configure it", async () => {
  const login = await issuer();
  const api = await peer(({ url }, response) => response.writeHead(url === '/revoked' ? 401 : 200).end());
  const client = {
    'registration.stock': { 'client-id': 'shop', 'client-secret': 's' },
    'provider.stock.token-uri': `${login.url}/token`,
  };
  const security = createSecurity(manage({ config: { 'spring.security.oauth2': { client } } }).management);
  for (const path of ['/', '/revoked', '/'])
    await security.tokenSource('stock').fetch(api.url + path, { method: 'POST', body: 'x' });
  expect(api.requests.map(({ headers, body }) => `${headers.authorization} ${body}`)).toEqual([
    'Bearer token-1 x',
    'Bearer token-1 x',
    'Bearer token-2 x',
  ]);
  expect(() => security.tokenSource('other')).toThrow('registration.other needs a client-id');
});

test('a service that refuses every token cannot flood the issuer', async () => {
  const { login, clock, source } = await start();
  const api = await peer((_, response) => response.writeHead(401).end());
  for (let i = 0; i < 10; i++) await source.fetch(api.url);
  expect(login.state.issued).toBe(2);
  await clock.advance(2000);
  await source.fetch(api.url);
  expect(await source.token()).toBe('token-3');
});

test.each(['token-uri', 'issuer-uri'])('a password in the %s is in no error', async (key) => {
  const login = await issuer();
  login.state.isUp = key === 'issuer-uri';
  const stock = { 'client-id': 'shop', 'client-secret': 's', [key]: login.url.replace('//', '//u:hunter2@') };
  const { management } = manage({ config: { 'spring.security.oauth2.client.registration': { stock } } });
  await expect(createSecurity(management).tokenSource('stock').token()).rejects.toThrow(
    /^(?!.*hunter2).*(answered 500|discovery document)/,
  );
});
