import axios from 'axios';
import { expect, test } from 'vitest';
import { start } from '../support/adoption.js';
import { peer } from '../support/service.js';

const error = new Error('broken');
const shown = { message: 'broken' };

test.each([
  [['failed', { id: 1 }, error], { message: 'failed', id: 1, error: shown }],
  [['failed', error, { id: 1 }], { message: 'failed', id: 1, error: shown }],
  [[{ id: 1 }, 'placed'], { message: 'placed', id: 1 }],
  [[error, 'failed for %s', 'ann'], { message: 'failed for ann', error: shown }],
  [['%s left, %d%%', 'ann', 'many', 3], { message: 'ann left, many%%', value: 3 }],
  [['%o by %s', { id: 1 }, 'ann'], { message: '%o by ann', id: 1 }],
  [['GET /a%d0', error], { message: 'GET /a%d0', error: shown }],
  [['both', { error: 'mine' }, error, [1], 2], { error: 'mine', error2: shown, value: [1], value2: 2 }],
])('nothing is lost of %j', async (args, expected) => {
  const { management, records } = await start();
  (management.logger('shop').info as any)(...args);
  expect(await records()).toMatchObject([expected]);
});

test("the keys in an axios error reach neither the log nor health, as an object or as console's text", async () => {
  const { management, served, operator } = await start();
  const { url } = await peer((_, response) => response.writeHead(500).end());
  const headers = { 'Ocp-Apim-Subscription-Key': 'S3CRET', 'x-functions-key': 'S3CRET', 'Idempotency-Key': 'kept' };
  const failure = await axios.get(url, { params: { key: 'S3CRET', page: 2 }, headers, proxy: false }).catch((e) => e);
  management.adoptConsole();
  management.logger('shop').error('failed', { failure, other: { headers: { 'X-Vendor-Key': 'S3CRET' } } });
  console.error(failure);
  console.dir(failure, { depth: 5 });
  management.health('remote', () => ({ status: 'DOWN', details: { failure } }));
  for (const text of [await served(), (await operator.get('/actuator/health')).text]) {
    expect(text.match(/.{60}S3CRET/g)).toBeNull();
    expect(text).toMatch(/"Idempotency-Key":"kept".*"page":2/);
  }
});

test('the key in a connection string is masked in the log and in env, and a harmless key is not', async () => {
  const connection = 'AccountName=shop;AccountKey=S3CRET+/==;SharedAccessKey=S3CRET;EndpointSuffix=x';
  const { management, served, operator } = await start({
    'management.endpoint.env.show-values': 'always',
    storage: { connection, 'account-key': 'S3CRET' },
  });
  management.logger('shop').info(connection, { key: 'cart-1', cacheKey: 'cart-2' });
  for (const text of [await served(), (await operator.get('/actuator/env')).text]) {
    expect([text.includes('S3CRET'), text.includes('AccountName=shop;AccountKey=******;')]).toEqual([false, true]);
  }
  expect(await served()).toContain('"key":"cart-1","cacheKey":"cart-2"');
});

test('a name with many dots is listed with its first 16 ancestors only', async () => {
  const { setLevel, operator } = await start();
  const name = `deep${'.a'.repeat(120)}`;
  await setLevel(name, 'DEBUG').expect(204);
  const { loggers } = (await operator.get('/actuator/loggers')).body;
  expect(Object.keys(loggers).filter((each) => each.startsWith('deep'))).toHaveLength(17);
  expect(loggers[name]).toEqual({ configuredLevel: 'INFO', effectiveLevel: 'DEBUG' });
});
