import { expect, test, vi } from 'vitest';
import { serveAppsManager } from '../../entries/cloudfoundry.js';
import { cloudController } from '../support/issuer.js';
import { serve } from '../support/service.js';

const BASE = '/cloudfoundryapplication';

async function start(application?: object, config = {}) {
  const controller = await cloudController();
  if (application) vi.stubEnv('VCAP_APPLICATION', JSON.stringify({ cf_api: controller.url, ...application }));
  const service = await serve({ config });
  serveAppsManager(service.management);
  const as = (token: string, path = '') => service.stranger.get(BASE + path).set('authorization', `bearer ${token}`);
  return { ...service, controller, as };
}

test('off Cloud Foundry the path stays with the application', async () => {
  await (await start()).as('developer').expect(404).expect('content-type', /html/);
});

test('its index has its own links, and only those that the caller can use', async () => {
  const { as, url } = await start({ application_id: 'app-1' });
  expect((await as('developer').expect(200)).body._links.env.href).toBe(`${url}${BASE}/env`);
  const { _links } = (await as('auditor').expect(200)).body;
  expect([_links.env, _links.health.href]).toEqual([undefined, `${url}${BASE}/health`]);
});

test("Apps Manager's page gets its preflight and can change a level, even where the endpoints have their own port", async () => {
  const { stranger, management } = await start(
    { application_id: 'app-1' },
    { 'management.server': { port: 0, address: '127.0.0.1' } },
  );
  const page = { origin: 'https://apps.test', 'sec-fetch-site': 'cross-site' };
  await stranger
    .options(`${BASE}/loggers/shop`)
    .set({ ...page, 'access-control-request-method': 'POST' })
    .expect(204)
    .expect('access-control-allow-headers', /authorization, content-type, x-cf-app-instance/);
  await stranger
    .post(`${BASE}/loggers/shop`)
    .set({ ...page, authorization: 'Bearer developer' })
    .send({ configuredLevel: 'TRACE' })
    .expect(204)
    .expect('access-control-allow-origin', '*');
  expect(management.logger('shop').level()).toBe('TRACE');
});

test('each answer of the Controller has its refusal, even with the guard off', async () => {
  const { as, controller } = await start({ application_id: 'app-1' }, { 'management.security.enabled': false });
  for (const [token, status] of Object.entries({
    unknown: 401,
    forbidden: 403,
    outsider: 403,
    garbled: 502,
    outage: 503,
  })) {
    expect((await as(token, '/health').expect(status)).body).toEqual({ security_error: expect.any(String) });
  }
  await controller.stop();
  await as('developer').expect(503);
  await (await start({})).as('developer').expect(503, /application_id/);
});
