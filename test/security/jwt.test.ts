import { describe, expect, test, vi } from 'vitest';
import { createSecurity } from '../../entries/security.js';
import { jwtSettings } from '../../src/security/jwt-settings.js';
import { JwtVerifier } from '../../src/security/jwt-verifier.js';
import { FailureReporter } from '../../src/support/failure-reporter.js';
import { FakeClock } from '../support/clock.js';
import { issuer, keyPair, sign } from '../support/issuer.js';
import { manage, serve } from '../support/service.js';
import { settingsFrom } from '../support/settings.js';

const now = () => Math.floor(Date.now() / 1000);

describe("an application's route", () => {
  async function start(config = {}) {
    const login = await issuer();
    const roles = { 'management.security.jwt.roles.admin': ['CN=Shop,OU=Admins', 'ops'] };
    const { app, management, stranger } = await serve({ config: { ...login.config, ...roles, ...config } });
    const security = createSecurity(management);
    const show = (request: any, response: any) => response.json(security.principal(request));
    app
      .get('/any', security.require(), show)
      .get('/strict', security.require({ scopes: ['a', 'b'], roles: ['Admin'] }), show);
    const get = (path: string, token: string) => stranger.get(path).auth(token, { type: 'bearer' });
    return { login, security, stranger, get };
  }

  test('gets a typed principal, from scopes in any of their forms', async () => {
    const { login, get } = await start({ 'management.security.jwt.roles-claim': 'realm.roles' });
    for (const scopes of [{ scope: 'a b' }, { scope: ['a', 'b'] }, { scp: 'a b' }]) {
      const { body } = await get(
        '/strict',
        await login.token({ ...scopes, user_name: 'user one', realm: { roles: ['CN=Shop,OU=Admins'] } }),
      ).expect(200);
      expect(body).toMatchObject({
        name: 'user one',
        scopes: ['a', 'b'],
        groups: ['CN=Shop,OU=Admins'],
        claims: { sub: 'user-1' },
      });
    }
  });

  test('refuses as RFC 6750 says', async () => {
    const { login, get, stranger } = await start();
    await stranger.get('/any').expect(401).expect('www-authenticate', 'Bearer');
    await get('/strict', await login.token({ scope: 'a', roles: ['ops'] }))
      .expect(403)
      .expect('www-authenticate', /^Bearer error="insufficient_scope", .*, scope="a b"$/);
    await get('/strict', await login.token({ scope: 'a b', roles: ['admin'] }))
      .expect(403)
      .expect('www-authenticate', /lacks a role/);

    const [header, payload] = (await login.token()).split('.');
    const invalid = {
      expired: [await login.token({ exp: now() - 60 })],
      'no expiry': [await login.token({ exp: undefined })],
      'not valid yet': [await login.token({ nbf: now() + 600 })],
      'another issuer': [await login.token({ iss: 'https://other.test' })],
      'another audience': [await login.token({ aud: 'other' }), await login.token({ aud: undefined })],
      signature: [
        await login.token({}, keyPair('first')),
        await sign({ kid: 'first', privateKey: Buffer.from(login.key.pem) }, { iss: login.url }, 'HS256'),
        `${Buffer.from('{"alg":"none"}').toString('base64url')}.${payload}.`,
        `${header}.${payload}.`,
        'not-a-jwt',
      ],
    };
    for (const [problem, tokens] of Object.entries(invalid)) {
      for (const token of tokens)
        await get('/any', token)
          .expect(401)
          .expect('www-authenticate', new RegExp(`^Bearer error="invalid_token", .*${problem}`));
    }
    await get('/any', await login.token({ exp: now() - 5 })).expect(200);
  });

  test('lets nothing pass while there are no keys', async () => {
    const { login, get } = await start();
    login.state.isUp = false;
    await get('/any', await login.token()).expect(503);
  });

  test('that is wrongly protected fails when it is defined', async () => {
    const { security } = await start();
    expect(() => security.require({ roles: ['owner'] })).toThrow('set management.security.jwt.roles.owner');
    expect(() => security.require({ scope: ['a'] } as any)).toThrow('unknown option scope');
    expect(() => security.require({ scopes: 'a' } as any)).toThrow('takes lists');
    expect(() => security.principal({ headers: {} })).toThrow('has not passed');
    expect(() => createSecurity(manage().management).require()).toThrow('needs management.security.jwt');
  });
});

describe('keys', () => {
  function verifierFor(jwt: object) {
    const { settings } = settingsFrom({ config: { 'management.security.jwt': { audiences: 'shop', ...jwt } } });
    const clock = Object.assign(new FakeClock(), { date: Date.now });
    const warn = vi.fn();
    const verifier = new JwtVerifier(
      () => settings.read(jwtSettings),
      clock,
      new FailureReporter({ info() {}, warn }, 'Fetching'),
    );
    return {
      clock,
      warn,
      status: async (token: Promise<string>) => ((await verifier.verify(await token)) as any).status ?? 200,
    };
  }

  test("can be static, a JWKS, or UAA's old form", async () => {
    const login = await issuer();
    const secret = 's'.repeat(32);
    const claims = { iss: 'uaa' };
    login.state.keys = [{ kid: 'broken' }, { kid: 'first', alg: 'SHA256withECDSA', value: login.key.pem }];
    expect([
      await verifierFor({ 'issuer-uri': 'uaa', 'public-key': login.key.pem }).status(login.token(claims)),
      await verifierFor({ 'issuer-uri': 'uaa', secret }).status(
        sign({ kid: '', privateKey: Buffer.from(secret) }, claims, 'HS256'),
      ),
      await verifierFor({ 'issuer-uri': 'uaa', 'jwk-set-uri': `${login.url}/token_keys` }).status(login.token(claims)),
      await verifierFor({ 'issuer-uri': 'uaa', 'public-key': login.key.pem, 'jws-algorithms': 'RS256' }).status(
        login.token(claims),
      ),
      await verifierFor({ 'issuer-uri': `${login.url}/` }).status(login.token({ iss: `${login.url}/` })),
    ]).toEqual([200, 200, 200, 401, 503]);
  });

  test('rotate without a restart, and unknown ids cannot flood the issuer', async () => {
    const login = await issuer();
    const { status, clock } = verifierFor({ 'issuer-uri': login.url });
    const flood = () =>
      Promise.all(Array.from({ length: 50 }, (_, index) => status(login.token({}, keyPair(`made-up-${index}`)))));
    expect([new Set(await flood()), await status(login.token()), login.fetches()]).toEqual([new Set([401]), 200, 1]);

    const next = keyPair('second');
    login.state.keys = [next.jwk];
    await clock.advance(10_000);
    expect([await status(login.token({}, next)), await status(login.token())]).toEqual([200, 401]);
    await flood();
    expect(login.fetches()).toBe(2);
  });

  test('that are withdrawn stop working, and the last ones outlast an outage by an hour', async () => {
    const login = await issuer();
    const { status, clock, warn } = verifierFor({ 'issuer-uri': login.url });
    await status(login.token());
    login.state.isUp = false;
    await clock.advance(59 * 60_000);
    expect(await status(login.token())).toBe(200);
    await clock.advance(60_000);
    expect([await status(login.token()), warn.mock.calls.length]).toEqual([503, 1]);

    login.state.isUp = true;
    await clock.advance(10_000);
    expect(await status(login.token())).toBe(200);
    login.state.keys = [];
    await clock.advance(5 * 60_000 + 1);
    await expect.poll(() => status(login.token()), { timeout: 10_000 }).toBe(401);
  });
});

test.each([
  [{ 'issuer-uri': 'https://login.test' }, /needs audiences/],
  [{ 'jwk-set-uri': 'https://login.test/keys', audiences: 'shop' }, /needs an issuer-uri/],
  [{ 'issuer-uri': 'uaa', audiences: 'shop' }, /needs a URL/],
  [{ 'issuer-uri': 'uaa', audiences: 'shop', 'public-key': 'nonsense' }, /not a key/],
  [{ 'issuer-uri': 'uaa', audiences: 'shop', secret: 'short' }, /is not valid.*at least 32/],
  [{ 'issuer-uri': 'https://login.test', audiences: 'shop', 'jws-algorithms': 'HS256' }, /do not fit its key/],
])('the settings %j stop start-up', (jwt, message) => {
  expect(() => manage({ config: { 'management.security': { jwt } } })).toThrow(message);
});
