import { describe, expect, test, vi } from 'vitest';
import { findBinding } from '../../entries/cloudfoundry.js';
import { createSecurity } from '../../entries/security.js';
import { jwtSettings } from '../../src/security/jwt-settings.js';
import { folder } from '../support/folder.js';
import { issuer } from '../support/issuer.js';
import { manage, serve } from '../support/service.js';

const SERVICES = {
  'p-mysql': [
    {
      name: 'known-as',
      binding_name: 'known-as',
      instance_name: 'db-7',
      label: 'p-mysql',
      tags: ['sql'],
      credentials: { uri: 'mysql://u:hunter2@db', pw: 'a${hunter2${b}}${c' },
    },
  ],
  'user-provided': [
    { name: 'cache', binding_name: null, tags: [], credentials: { redisUrl: 'rediss://cache', note: 'mysql://no' } },
  ],
};

function bind(services: object, files = {}) {
  vi.stubEnv('VCAP_SERVICES', JSON.stringify(services));
  vi.stubEnv('SERVICE_BINDING_ROOT', folder(files));
}

const KUBERNETES = {
  'orders/type': 'postgresql\n',
  'orders/provider': 'sql',
  'orders/uri': 'postgres://orders\r\n',
  'orders/..data/uri': 'old',
  'stray-file': '',
};

test.each([
  [{ name: 'db-7' }, 'known-as'],
  [{ name: 'known-as' }, 'known-as'],
  [{ scheme: 'mysql' }, 'known-as'],
  [{ scheme: 'redis' }, 'cache'],
  [{ label: 'user-provided' }, 'cache'],
  [{ label: 'postgresql' }, 'orders'],
  [{ tag: 'sql', scheme: 'postgres' }, 'orders'],
  [{ tag: 'none' }, undefined],
])('%j finds %s', (query, name) => {
  bind(SERVICES, KUBERNETES);
  expect(findBinding(query)?.name).toBe(name);
});

test("a Kubernetes binding's credentials are its files that hold text", () => {
  bind({}, { ...KUBERNETES, 'orders/store.jks': Buffer.from('feedfeed', 'hex'), 'orders/user': '\uFEFFzoë\n' });
  expect(findBinding({ name: 'orders' })?.credentials).toEqual({ uri: 'postgres://orders', user: 'zoë' });
});

test('an ambiguous match lists the candidates, and no credentials', () => {
  bind(SERVICES, KUBERNETES);
  expect(() => findBinding({ tag: 'sql' })).toThrow(
    /^Several service bindings match \{"tag":"sql"\}: known-as \(p-mysql\), orders \(postgresql\); add a name to the query$/,
  );
});

test('bindings are settings that placeholders can use, taken literally and masked in env', async () => {
  bind(SERVICES, KUBERNETES);
  vi.stubEnv('VCAP_APPLICATION', '{"space_name":"prod"}');
  const config = {
    db: '${vcap.services.orders.credentials.uri}',
    password: '${vcap.services.known-as.credentials.pw}',
    'management.endpoint.env.show-values': 'always',
  };
  const { management, operator } = await serve({ config });
  expect(
    ['db', 'vcap.application.space_name', 'vcap.services.known-as.credentials.pw', 'password'].map(
      management.settings.get,
    ),
  ).toEqual(['postgres://orders', 'prod', 'a${hunter2${b}}${c', 'a${hunter2${b}}${c']);
  expect((await operator.get('/actuator/env')).text).toMatch(/^(?!.*hunter2).*"service bindings"/);
});

test.each([
  ['VCAP_SERVICES', '{"p":[{"password":"hunter2"'],
  ['VCAP_SERVICES', '{"p":{"password":"hunter2"}}'],
  ['VCAP_APPLICATION', '"hunter2"'],
])('a broken %s stops start-up without being printed', (variable, text) => {
  vi.stubEnv(variable, text);
  expect(() => manage()).toThrow(new RegExp(`^${variable} (?!.*hunter2)`));
});

describe('single sign-on', () => {
  const sso = (name: string, url: string) => ({
    name,
    credentials: { auth_domain: url, client_id: 'shop', client_secret: 's' },
  });

  test.each(['Cloud Foundry', 'Kubernetes'])(
    'is configured by its binding on %s, as guard and as client',
    async (platform) => {
      const login = await issuer();
      if (platform === 'Kubernetes')
        bind(
          {},
          {
            'login/type': 'oauth2',
            'login/issuer-uri': login.url,
            'login/client-id': 'shop',
            'login/client-secret': 's',
          },
        );
      else bind({ 'p-identity': [sso('login', login.url)] });
      const { management, stranger } = await serve({ config: { 'management.security.token': undefined } });
      const token = await login.token({
        scope: ['actuator.read'],
        iss: platform === 'Kubernetes' ? login.url : `${login.url}/oauth/token`,
      });
      await stranger.get('/actuator/loggers').auth(token, { type: 'bearer' }).expect(200);
      expect(await createSecurity(management).tokenSource('sso').token()).toBe('token-1');
      expect(login.requests.map(({ url }) => url).slice(-2)).toEqual(
        platform === 'Kubernetes' ? ['/.well-known/openid-configuration', '/token'] : ['/token_keys', '/oauth/token'],
      );
    },
  );

  test("gives way to the application's own settings", () => {
    bind({ 'p-identity': [sso('partner', 'https://partner.test')] });
    const jwtWith = (config: object) => manage({ config }).management.settings.read(jwtSettings);
    expect(
      jwtWith({ 'spring.security.oauth2.resourceserver.jwt': { 'issuer-uri': 'https://own.test', audiences: 'own' } }),
    ).toMatchObject({ issuer: 'https://own.test', audiences: ['own'], keysUrl: undefined });
    expect(jwtWith({ 'management.security.jwt.audiences': 'shop,other' })).toMatchObject({
      issuer: 'https://partner.test/oauth/token',
      audiences: ['shop', 'other'],
    });
    expect(jwtWith({ 'management.security.jwt': { binding: 'partner', 'issuer-uri': 'uaa' } })).toMatchObject({
      issuer: 'uaa',
      keysUrl: 'https://partner.test/token_keys',
    });
  });

  test('from one of several bindings must be chosen', () => {
    bind({ 'p-identity': [sso('a', 'https://a.test'), sso('b', 'https://b.login.test/')] });
    const issuerWith = (binding?: string) =>
      manage({ config: { 'management.security.jwt.binding': binding } }).management.settings.get(
        'management.security.jwt.issuer-uri',
      );
    expect(() => issuerWith()).toThrow('a (p-identity), b (p-identity); name one in management.security.jwt.binding');
    expect(() => issuerWith('c')).toThrow('no service binding has that name');
    expect([issuerWith('b'), issuerWith('none')]).toEqual(['https://b.uaa.test/oauth/token', undefined]);
  });
});
