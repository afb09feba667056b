import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import Provider from 'oidc-provider';
import { expect, it, onTestFinished } from 'vitest';
import { createSecurity } from '../../entries/security.js';
import { serve } from '../support/service.js';
import { eventually } from './support/eventually.js';

const SECRET = 'a secret: with & signs';
const SCOPES = ['orders.read', 'actuator.read', 'actuator.write'];

/** A real OpenID provider on loopback. `rotate` replaces its signing key. */
async function startProvider() {
  let handle: any;
  const server = createServer((request, response) => handle(request, response)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as any).port}`;
  const rotate = () => {
    const key = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });
    const resourceIndicators = {
      defaultResource: () => 'urn:shop',
      getResourceServerInfo: () => ({ audience: 'shop', scope: SCOPES.join(' '), accessTokenFormat: 'jwt' }),
    };
    handle = new Provider(url, {
      jwks: { keys: [key] },
      cookies: { keys: [SECRET] },
      ttl: { ClientCredentials: 600 },
      clients: [
        {
          client_id: 'caller',
          client_secret: SECRET,
          grant_types: ['client_credentials'],
          redirect_uris: [],
          response_types: [],
        },
      ],
      features: { clientCredentials: { enabled: true }, devInteractions: { enabled: false }, resourceIndicators },
    }).callback();
  };
  rotate();
  return { url, rotate };
}

it("a real provider's tokens open routes and endpoints by their scopes, through a rotation of its key", async () => {
  const provider = await startProvider();
  const client = (scope: string, secret = SECRET) => ({
    'client-id': 'caller',
    'client-secret': secret,
    scope,
    'issuer-uri': provider.url,
  });
  const registration = {
    user: client('orders.read'),
    reader: client('actuator.read'),
    operator: client('actuator.write'),
    later: client('orders.read'),
    wrong: client('', 'wrong'),
  };
  const { app, management, url } = await serve({
    config: {
      'management.security': { token: undefined, jwt: { 'issuer-uri': provider.url, audiences: 'shop' } },
      'spring.security.oauth2.client': { registration },
    },
  });
  const security = createSecurity(management);
  app.get('/orders', security.require({ scopes: ['orders.read'] }), (request: any, response: any) =>
    response.json(security.principal(request).name),
  );
  const status = async (name: string, path: string) => (await security.tokenSource(name).fetch(url + path)).status;
  const statuses = (name: string) =>
    Promise.all(['/orders', '/actuator/loggers', '/actuator/env'].map((path) => status(name, path)));

  expect(await (await security.tokenSource('user').fetch(`${url}/orders`)).json()).toBe('caller');
  expect([await statuses('user'), await statuses('reader'), await statuses('operator')]).toEqual([
    [200, 403, 403],
    [403, 200, 403],
    [403, 200, 200],
  ]);
  await expect(security.tokenSource('wrong').token()).rejects.toThrow('answered 401');

  provider.rotate();
  await eventually(() => status('later', '/orders')).toBe(200);
  expect(await status('user', '/orders')).toBe(401);
});
