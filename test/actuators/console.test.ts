import { expect, test } from 'vitest';
import { serve } from '../support/service.js';

test('the console is one page under 100 KB gzipped, with a policy that allows nothing from elsewhere', async () => {
  const { headers, text } = await (await serve()).operator
    .get('/actuator/console')
    .expect(200)
    .expect('content-encoding', 'gzip');
  expect(Number(headers['content-length'])).toBeLessThan(100_000);
  expect(headers['content-security-policy']).toMatch(
    /^default-src 'none'; script-src 'sha256-[^']+'; style-src 'sha256-[^']+'; connect-src 'self';/,
  );
  expect(text).toContain('<body data-depth="1">');
});

test('a stranger gets 401: a browser with the sign-in page, and with no Basic challenge to hide it', async () => {
  const { stranger } = await serve({ config: { 'management.security.basic': { username: 'a', password: 'b' } } });
  await stranger
    .get('/actuator/console')
    .accept('text/html')
    .expect(401, /^<!doctype html>/)
    .expect('www-authenticate', 'Bearer');
  await stranger
    .get('/actuator/console')
    .expect(401)
    .expect('content-type', /json/)
    .expect('www-authenticate', /^Basic/);
  await stranger
    .get('/actuator')
    .set('x-requested-with', 'XMLHttpRequest')
    .expect(401)
    .expect('www-authenticate', 'Bearer');
});

test('it is served only when exposed', async () => {
  await (await serve({ config: { 'management.endpoints.web.exposure.include': 'health' } })).stranger
    .get('/actuator/console')
    .accept('text/html')
    .expect(404);
});
