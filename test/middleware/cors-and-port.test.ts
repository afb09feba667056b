import supertest from 'supertest';
import { describe, expect, test } from 'vitest';
import { run } from '../support/script.js';
import { manage, peer, serve } from '../support/service.js';

describe('CORS', () => {
  const OPS = 'https://ops.test';
  const start = (cors: object) => serve({ config: { 'management.endpoints.web': { cors } } });
  const preflight = (client: any, origin: string, method: string) =>
    client.options('/actuator/loggers/a').set({ origin, 'access-control-request-method': method });
  const write = (client: any, origin: string) =>
    client.post('/actuator/loggers/a').set({ origin, 'sec-fetch-site': 'cross-site' }).send({});

  test('a named site gets a preflight without credentials, and may write where the method is allowed', async () => {
    const { stranger, operator } = await start({
      'allowed-origins': `${OPS}/`,
      'allowed-methods': 'GET,POST',
      'allow-credentials': true,
    });
    expect((await preflight(stranger, OPS, 'POST').expect(204)).headers).toMatchObject({
      'access-control-allow-origin': OPS,
      'access-control-allow-credentials': 'true',
      'access-control-allow-methods': 'POST',
      'access-control-max-age': '1800',
      vary: 'origin',
    });
    await write(operator, OPS).expect(204);
    await write(stranger, OPS).expect(401).expect('access-control-allow-origin', OPS);
    await write(operator, 'https://other.test').expect(403);
  });

  test.each([
    [{}, OPS, 'GET'],
    [{ 'allowed-origins': OPS }, `${OPS}.other.test`, 'GET'],
    [{ 'allowed-origins': OPS }, OPS, 'POST'],
    [{ 'allowed-origins': '*', 'allowed-methods': 'GET,POST' }, OPS, 'POST'],
  ])('with %j, %s is not granted %s', async (cors, origin, method) => {
    const { stranger, operator } = await start(cors);
    expect((await preflight(stranger, origin, method)).headers['access-control-allow-origin']).toBeUndefined();
    await write(operator, origin).expect(403);
  });

  test('* allows reading, but not with credentials', async () => {
    await (await start({ 'allowed-origins': '*' })).stranger
      .get('/actuator/health')
      .set('origin', OPS)
      .expect('access-control-allow-origin', '*');
    expect(() =>
      manage({ config: { 'management.endpoints.web.cors': { 'allowed-origins': '*', 'allow-credentials': true } } }),
    ).toThrow(/list the origins/);
  });
});

describe('a port of their own', () => {
  test('has the endpoints alone, is what Admin is told, and answers probes while the application drains', async () => {
    const admin = await peer((_, response) => response.end('{"id":"a"}'));
    const config = {
      'management.server': { port: 0, address: '127.0.0.1' },
      'spring.boot.admin.client.url': admin.url,
    };
    const { management, app, url, operator } = await serve({ config }, (app, { middleware }) =>
      app.use('/', middleware),
    );
    await expect.poll(() => admin.requests.length, { timeout: 10_000 }).toBe(1);
    const { serviceUrl, managementUrl } = JSON.parse(admin.requests[0]!.body);
    const own = supertest(new URL(managementUrl).origin);
    expect(serviceUrl).toBe(url);
    await operator.get('/actuator/health').expect(404);
    await own.get('/actuator/loggers').expect(401);
    await own.get('/slow').expect(404);

    const arrived = new Promise<any>((resolve) => app.get('/slow', (_: any, response: any) => resolve(response)));
    const slow = fetch(`${url}/slow`);
    const response = await arrived;
    const closed = management.close();
    await own.get('/actuator/health/readiness').expect(503, { status: 'OUT_OF_SERVICE' });
    await own.get('/actuator/health/liveness').expect(200);
    response.end();
    await Promise.all([slow, closed]);
    await expect(own.get('/actuator/health')).rejects.toThrow(/ECONNREFUSED/);
  });

  test('that is taken ends the process, and says which setting', async () => {
    const { port } = await peer();
    const { code, stderr } = await run(`
      const management = (await import('steelcap')).createManagement({ config: { 'management.server': { port: ${port}, address: '127.0.0.1' } } });
      management.attach((await import('express')).default().listen(0, '127.0.0.1'));`);
    expect([code, stderr]).toEqual([
      1,
      expect.stringContaining(`management.server.port is ${port}, which cannot be listened on (EADDRINUSE)`),
    ]);
  });
});
