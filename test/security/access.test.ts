import { request } from 'node:http';
import { expect, test, vi } from 'vitest';
import { serveAppsManager } from '../../entries/cloudfoundry.js';
import { FailedLogins } from '../../src/security/failed-logins.js';
import { cloudController, issuer } from '../support/issuer.js';
import { serve, TOKEN } from '../support/service.js';

const [ANYONE, READER, OPERATOR] = [0, 1, 2];

/** Who may use each route. The test fails when the service has a route that is not listed here. */
const ACCESS: Record<string, number> = {
  'GET ': READER,
  'GET /health': ANYONE,
  'GET /health/{name}': ANYONE,
  'GET /info': ANYONE,
  'GET /console': READER,
  'GET /console/history': READER,
  'GET /loggers': READER,
  'GET /loggers/{name}': READER,
  'POST /loggers/{name}': OPERATOR,
  'GET /logfile': OPERATOR,
  'GET /logfile/{name}': OPERATOR,
  'GET /logsearch': OPERATOR,
  'POST /debugtoken': OPERATOR,
  'GET /metrics': READER,
  'GET /metrics/{name}': READER,
  'GET /prometheus': READER,
  'GET /hystrix.stream': READER,
  'GET /circuitbreakers': READER,
  'POST /circuitbreakers/{name}': OPERATOR,
  'GET /circuitbreakerevents': READER,
  'GET /circuitbreakerevents/{name}': READER,
  'GET /circuitbreakerevents/{name}/{eventType}': READER,
  'GET /env': OPERATOR,
  'GET /env/{name}': OPERATOR,
  'POST /env': OPERATOR,
  'DELETE /env': OPERATOR,
  'POST /refresh': OPERATOR,
  'GET /configprops': OPERATOR,
  'GET /mappings': READER,
  'GET /httpexchanges': OPERATOR,
  'GET /auditevents': OPERATOR,
  'GET /caches': READER,
  'GET /caches/{name}': READER,
  'DELETE /caches': OPERATOR,
  'DELETE /caches/{name}': OPERATOR,
  'GET /sbom': READER,
  'GET /sbom/application': READER,
  'GET /threaddump': OPERATOR,
  'GET /heapdump': OPERATOR,
  'GET /cpuprofile': OPERATOR,
  'POST /shutdown': OPERATOR,
  'GET /fleet': READER,
};

/** Spellings that reach the same route, and ones that must reach none. */
const SAME = [(path: string) => path, (path: string) => `${path}/`, (path: string) => `${path}?x=/health`];
const OTHER = [
  (path: string) => path.toUpperCase(),
  (path: string) => `/${path}`,
  (path: string) => `/%${path.charCodeAt(1).toString(16)}${path.slice(2)}`,
  (path: string) => path.replace(/^\/[^/]+/, '$&;x'),
  (path: string) => `/info/..${path}`,
  (path: string) => `/health/%2e%2e${path}`,
];

test('every route, verb and spelling, for every kind of caller', async () => {
  // The delays have their own test, and would make this one take minutes.
  vi.spyOn(FailedLogins.prototype, 'penalise').mockResolvedValue();
  const [login, controller] = [await issuer(), await cloudController()];
  vi.stubEnv('VCAP_APPLICATION', JSON.stringify({ application_id: 'app-1', cf_api: controller.url }));
  const config = {
    ...login.config,
    'management.endpoints.web.exposure.include': '*,heapdump,shutdown',
    'management.endpoint.env.post.enabled': true,
    'management.security.basic': { username: 'admin', password: 'pw' },
    'hystrix.stream.maxConcurrentConnections': 0,
    'management.fleet.secret': 's'.repeat(32),
  };
  const authorize = ({ headers }: any) =>
    headers.authorization === 'Own viewer' && { name: 'viewer', permissions: 'restricted' as const };
  const { management, operator, server } = await serve({ config, authorize });
  serveAppsManager(management);
  management.joinFleet({ isConnected: () => false, send() {} });

  const { actuator } = (await operator.get('/actuator/mappings')).body.contexts.shop.mappings.dispatcherServlets;
  expect(['GET ', ...actuator.map(({ predicate }: any) => predicate.replace('/actuator', ''))]).toEqual(
    Object.keys(ACCESS),
  );

  // The path goes out as it is written, which `fetch` would not allow. A write's body is broken, so that none happens.
  const send = (method: string, path: string, authorization?: string) =>
    new Promise<number>((resolve, reject) => {
      const isWrite = !['GET', 'HEAD', 'OPTIONS'].includes(method);
      const headers = {
        ...(authorization && { authorization }),
        ...(isWrite && { 'content-type': 'application/json', 'content-length': 1 }),
      };
      request({ host: '127.0.0.1', port: server.address().port, method, path, headers }, (response) =>
        resolve(response.resume().statusCode!),
      )
        .on('error', reject)
        .end(isWrite ? '{' : undefined);
    });

  const jwt = async (claims: object) => `Bearer ${await login.token(claims)}`;
  const callers: [base: string, authorization: string | undefined, level: number, refusal: number][] = [
    ['/actuator', undefined, ANYONE, 401],
    ['/actuator', `Basic ${btoa('admin:wrong')}`, ANYONE, 401],
    ['/actuator', await jwt({ scope: 'actuator.write', exp: 1 }), ANYONE, 401],
    ['/actuator', await jwt({ scope: 'orders.read' }), ANYONE, 403],
    ['/actuator', 'Bearer developer', ANYONE, 401],
    ['/actuator', await jwt({ scope: 'actuator.read' }), READER, 403],
    ['/actuator', 'Own viewer', READER, 403],
    ['/actuator', await jwt({ scope: 'actuator.write' }), OPERATOR, 0],
    ['/actuator', `Basic ${btoa('admin:pw')}`, OPERATOR, 0],
    ['/actuator', `Bearer ${TOKEN}`, OPERATOR, 0],
    ['/cloudfoundryapplication', undefined, -1, 401],
    ['/cloudfoundryapplication', `Bearer ${TOKEN}`, -1, 401],
    ['/cloudfoundryapplication', 'Bearer outsider', -1, 403],
    ['/cloudfoundryapplication', 'Bearer auditor', READER, 403],
    ['/cloudfoundryapplication', 'Bearer developer', OPERATOR, 0],
  ];

  const wrong: string[] = [];
  for (const [base, authorization, level, refusal] of callers) {
    const check = async (method: string, path: string, allowed: (status: number) => boolean) => {
      const status = await send(method, path, authorization);
      if (!allowed(status)) wrong.push(`${method} ${path} gave ${status} to ${authorization?.slice(0, 20)}`);
    };
    for (const [route, needed] of Object.entries(ACCESS)) {
      const [method, template] = route.split(' ') as [string, string];
      const path = template.replace(/\{\w+\}/g, 'liveness');
      const isIn = level >= needed;
      // The two dumps are costly, so a caller who may have them only asks for their headers.
      const methods =
        method !== 'GET' ? [method] : isIn && /heapdump|cpuprofile/.test(path) ? ['HEAD'] : ['GET', 'HEAD', 'OPTIONS'];
      const expected = (status: number) => (isIn ? status !== 401 && status !== 403 : status === refusal);
      for (const each of methods) for (const spell of SAME) await check(each, base + spell(path), expected);
      if (path === '/hystrix.stream' && base === '/actuator')
        for (const alias of [path, `/hystrix${path}`]) await check('GET', alias, expected);
      if (isIn || path === '') continue;
      for (const spell of OTHER) await check(method, base + spell(path), (status) => [refusal, 404].includes(status));
      await check('PUT', base + path, (status) => [refusal, 405].includes(status));
    }
  }
  expect(wrong).toEqual([]);
}, 120_000);

test('the index and health details show a caller only what is its to see', async () => {
  const login = await issuer();
  const { stranger } = await serve({ config: { ...login.config, 'management.security.token': undefined } });
  const get = async (path: string, scope: string) =>
    stranger.get(`/actuator${path}`).auth(await login.token({ scope }), { type: 'bearer' });
  const links = Object.keys((await get('', 'actuator.read')).body._links);
  expect(['loggers', 'logfile', 'env', 'refresh'].filter((id) => links.includes(id))).toEqual(['loggers']);
  expect((await get('/env', 'actuator.read')).headers['www-authenticate']).toMatch(
    /insufficient_scope.*scope="actuator.write"/,
  );
  expect((await get('/health', 'orders.read')).body).toEqual({ status: 'UP' });
});
