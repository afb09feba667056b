// A team's own test of a service that uses Steelcap. It runs under each Jest, with no configuration.
const { createHmac, generateKeyPairSync, sign } = require('crypto');
const { createServer } = require('http');
const express = require('express');
const request = require('supertest');
const { CommandError, createManagement } = require('steelcap');

// Several toolchains share the machine.
jest.setTimeout(120_000);

const SECRET = 's'.repeat(32);
const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
const signers = {
  HS256: (text) => createHmac('sha256', SECRET).update(text).digest(),
  RS256: (text) => sign('sha256', Buffer.from(text), privateKey),
};

function token(alg) {
  const claims = { iss: 'https://issuer.test', aud: 'shop', sub: 'ann', scope: 'actuator.write', exp: 2 ** 32 };
  const text = [{ alg }, claims].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
  return `Bearer ${text}.${signers[alg](text).toString('base64url')}`;
}

/** It is never closed, as in most tests. */
function start(key) {
  const management = createManagement({
    config: {
      'management.endpoints.web.exposure.include': '*',
      'management.security.jwt': { 'issuer-uri': 'https://issuer.test', audiences: 'shop', ...key },
    },
  });
  const slow = management.command(
    'slow',
    (_, { signal }) => new Promise((done) => signal.addEventListener('abort', done)),
    {
      timeoutMs: 5,
    },
  );
  const app = express().use(management.middleware);
  app.get('/slow', async (_, response) => {
    management.logger('shop').info('asked', { id: 1 });
    response.json(await slow().catch((error) => error instanceof CommandError));
  });
  return app;
}

test('every entry point loads', () => {
  for (const name of ['pino', 'nest', 'security', 'cloudfoundry', 'discovery', 'messaging', 'config-server']) {
    expect(Object.keys(require(`steelcap/${name}`)).length).toBeGreaterThan(0);
  }
});

test('a request is traced, logged and counted', async () => {
  const app = start({ secret: SECRET });
  const get = async (path) => (await request(app).get(`/actuator/${path}`).set('authorization', token('HS256'))).text;
  await request(app)
    .get('/slow')
    .set({ b3: `${'a'.repeat(32)}-${'b'.repeat(16)}-1`, baggage: 'a=1' })
    .expect(200, 'true');
  expect(await get('logfile')).toMatch(/\[from-yaml,a{32},.* asked {"id":1}/);
  expect(await get('prometheus')).toMatch(/http_server_requests_seconds_count{.*uri="\/slow"} 1/);
  expect(await get('health')).toContain('"diskSpace"');
  expect(await get('console')).toContain('<title>');
  await request(app).get('/actuator/loggers').expect(401);
});

test("a JWT is checked against the issuer's keys", async () => {
  const keys = JSON.stringify({ keys: [publicKey.export({ format: 'jwk' })] });
  const issuer = createServer((_, response) => response.writeHead(200, { connection: 'close' }).end(keys));
  await new Promise((listening) => issuer.listen(0, '127.0.0.1', listening));
  const app = start({ 'jwk-set-uri': `http://127.0.0.1:${issuer.address().port}/keys` });
  const { status } = await request(app).get('/actuator/loggers').set('authorization', token('RS256'));
  await new Promise((closed) => issuer.close(closed));
  expect(status).toBe(200);
});
