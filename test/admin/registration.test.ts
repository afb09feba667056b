import express from 'express';
import { expect, test } from 'vitest';
import { peer, serve, TOKEN } from '../support/service.js';

const asAdmin = (request: any, response: any) =>
  response.writeHead(request.method === 'POST' ? 201 : 204).end('{"id":"abc123"}');
const client = (settings: object) => ({ 'spring.boot.admin.client': { period: '100ms', ...settings } });
const PATIENT = { timeout: 10_000 };

async function firstRegistration(settings: object, config = {}, build?: any) {
  const admin = await peer(asAdmin);
  const service = await serve({ config: { ...client({ url: admin.url, ...settings }), ...config } }, build);
  await expect.poll(() => admin.requests.length, PATIENT).toBeGreaterThan(0);
  return { ...service, admin, body: JSON.parse(admin.requests[0]!.body), headers: admin.requests[0]!.headers };
}

test('it repeats the same registration, and leaves on close', async () => {
  const { admin, body, url, management, stranger } = await firstRegistration({ 'instance.metadata.tags.zone': 'eu' });
  expect(body).toEqual({
    name: 'shop',
    serviceUrl: url,
    managementUrl: `${url}/actuator`,
    healthUrl: `${url}/actuator/health`,
    metadata: { startup: expect.any(String), 'tags.zone': 'eu', 'user.name': 'token', 'user.password': TOKEN },
  });
  await stranger.get('/actuator').auth('token', TOKEN).expect(200);
  await expect.poll(() => admin.requests.length, PATIENT).toBeGreaterThan(2);
  await management.close();
  expect(admin.requests.pop()).toMatchObject({ method: 'DELETE', url: '/instances/abc123' });
  expect(new Set(admin.requests.map((request) => request.body)).size).toBe(1);
});

test('it signs in to Admin, and passes on Basic credentials unless told not to', async () => {
  const guard = { 'management.security.basic': { username: 'ops', password: 'pw' } };
  const { body, headers } = await firstRegistration({ username: 'client', password: 'secret' }, guard);
  expect(headers.authorization).toBe(`Basic ${btoa('client:secret')}`);
  expect(body.metadata).toMatchObject({ 'user.name': 'ops', 'user.password': 'pw' });
  expect(Object.keys((await firstRegistration({ 'send-credentials': false }, guard)).body.metadata)).toEqual([
    'startup',
  ]);
});

test('its URLs take in a public base, the mount prefix and moved paths', async () => {
  const { body } = await firstRegistration(
    { 'instance.service-base-url': 'https://shop.test/' },
    { 'management.endpoints.web.base-path': '/manage', 'management.endpoints.health.path': 'alive' },
    (app: any, { middleware }: any) => app.use('/api', express().use('/v1/', middleware)),
  );
  expect([body.managementUrl, body.healthUrl]).toEqual([
    'https://shop.test/api/v1/manage',
    'https://shop.test/api/v1/manage/alive',
  ]);
});

test('it survives Admin starting late and restarting, with one warning for each outage', async () => {
  let isUp = false;
  const admin = await peer((request, response) => (isUp ? asAdmin(request, response) : request.socket.destroy()));
  const { logged } = await serve({ config: client({ url: admin.url.replace('//', '//me:hunter2@') }) });
  for (const state of [false, true, false, true]) {
    isUp = state;
    const before = admin.requests.length;
    await expect.poll(() => admin.requests.length, PATIENT).toBeGreaterThan(before + 2);
  }
  expect((await logged()).match(/Admin (failed|works again)/g)).toEqual(
    Array(2).fill(['Admin failed', 'Admin works again']).flat(),
  );
  expect(await logged()).not.toContain('hunter2');
  expect(admin.requests[0]!.headers.authorization).toBe(`Basic ${btoa('me:hunter2')}`);
});

test('it moves on from a server that hangs or redirects, and follows no redirect', async () => {
  const [hanging, elsewhere, admin] = [await peer(() => {}), await peer(asAdmin), await peer(asAdmin)];
  const redirecting = await peer((_, response) => response.writeHead(307, { location: elsewhere.url }).end());
  await serve({ config: client({ url: [hanging.url, redirecting.url, admin.url], 'read-timeout': 300 }) });
  await expect.poll(() => admin.requests.length, PATIENT).toBeGreaterThan(0);
  expect(elsewhere.requests).toEqual([]);
});

test('after a failover it leaves both servers', async () => {
  const second = await peer(asAdmin);
  const first = await peer((request, response) =>
    second.requests.length > 0 ? asAdmin(request, response) : response.writeHead(503).end(),
  );
  const { management } = await serve({ config: client({ url: [first.url, second.url] }) });
  await expect.poll(() => first.requests.length, PATIENT).toBeGreaterThan(1);
  await management.close();
  expect([first, second].map(({ requests }) => requests.at(-1)!.method)).toEqual(['DELETE', 'DELETE']);
});

test('without the health endpoint it says why it does not register', async () => {
  const admin = await peer(asAdmin);
  const { logged } = await serve({
    config: { ...client({ url: admin.url }), 'management.endpoints.web.exposure.exclude': 'health' },
  });
  await expect.poll(logged).toContain('Admin needs the health endpoint');
  expect(admin.requests).toEqual([]);
});
