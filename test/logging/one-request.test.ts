import { describe, expect, test, vi } from 'vitest';
import { serve } from '../support/service.js';

async function start(config = {}) {
  const service = await serve({ config: { 'logging.level.silent': 'OFF', ...config } });
  const [shop, other, silent] = ['shop.orders', 'other', 'silent'].map((name) => service.management.logger(name));
  const held: any[] = [];
  service.app.get('/:name', async ({ params: { name }, query }: any, response: any) => {
    const state = { step: 1 };
    shop!.trace(`<${name} trace>`);
    shop!.debug(`<${name} debug>`, state);
    state.step = 2;
    await new Promise((resolve) => (query.hold ? held.push(resolve) : setImmediate(resolve)));
    other!.debug(`<${name} other>`);
    if (query.silent) silent!.error(`<${name} silent>`);
    response.sendStatus(Number(query.status ?? 200));
  });
  const issue = (body?: object) => service.operator.post('/actuator/debugtoken').send(body);
  const heard = async () => [...(await service.logged()).matchAll(/<(.*)>/g)].map(([, text]) => text);
  return { ...service, held, issue, heard };
}

describe('a debug token', () => {
  test('lowers the level for its request alone, while others are under way', async () => {
    const { issue, stranger, held, heard, logged } = await start();
    const { header, token } = (await issue().expect(200)).body;
    const debugged = stranger.get('/with?hold=1').set(header, token).then();
    await expect.poll(() => held.length).toBe(1);
    await stranger.get('/without');
    held[0]();
    await debugged;
    expect(await heard()).toEqual(['with debug', 'with other']);
    expect(await logged()).toMatch(/A debug token for Default at DEBUG was issued until .* \{"by":"token"\}/);
    expect(await logged()).not.toContain(token);
  });

  test('can name a level and a logger', async () => {
    const { issue, stranger, heard } = await start();
    const { header, token } = (await issue({ level: 'trace', logger: 'shop' })).body;
    await stranger.get('/a').set(header, token);
    expect(await heard()).toEqual(['a trace', 'a debug']);
  });

  test("that is altered, another service's or expired is ignored", async () => {
    const { issue, stranger, heard } = await start();
    const { header, token, expiresAt } = (await issue()).body;
    const [payload, signature] = token.split('.');
    const altered = Buffer.from(Buffer.from(payload, 'base64url').toString().replace('DEBUG', 'TRACE')).toString(
      'base64url',
    );
    const foreign = (await (await start()).issue()).body.token;
    for (const each of [`${altered}.${signature}`, `${payload}.`, foreign, 'bnVsbA.x', ''])
      await stranger.get('/a').set(header, each).expect(200);
    vi.spyOn(Date, 'now').mockReturnValue(Date.parse(expiresAt));
    await stranger.get('/a').set(header, token);
    expect(await heard()).toEqual([]);
  });

  test('works on every instance that shares the secret and exposes the endpoint', async () => {
    const secret = { 'management.endpoints.debugtoken.secret': 's'.repeat(32) };
    const [a, b, hidden] = [
      await start(secret),
      await start(secret),
      await start({ ...secret, 'management.endpoints.debugtoken.enabled': false }),
    ];
    const { header, token } = (await a.issue()).body;
    for (const { stranger } of [b, hidden]) await stranger.get('/a').set(header, token);
    expect([await b.heard(), await hidden.heard()]).toEqual([['a debug', 'a other'], []]);
  });

  test('is issued only to an operator, for an hour at most', async () => {
    const { issue, stranger } = await start();
    await stranger.post('/actuator/debugtoken').expect(401);
    for (const body of [{ ttlSeconds: 3601 }, { level: 'loud' }, { logger: 5 }]) await issue(body).expect(400);
  });
});

describe('the flight recorder', () => {
  const ON = { 'logging.flight-recorder.enabled': true };

  test("writes a request's suppressed lines, as they were, only if it fails", async () => {
    const { stranger, heard, logged } = await start(ON);
    for (const path of ['/fine', '/refused?status=404', '/broken?status=500&silent=1']) await stranger.get(path);
    await expect.poll(heard).toEqual(['broken debug', 'broken other']);
    expect(await logged()).toMatch(
      /last 2 suppressed lines follow\n.* DEBUG .*\[shop,\w{32},.*<broken debug> \{"step":1\}/,
    );
  });

  test('counts a caller who hangs up as a failure', async () => {
    const { url, held, heard } = await start(ON);
    const controller = new AbortController();
    const request = fetch(`${url}/slow?hold=1`, controller).catch(() => {});
    await expect.poll(() => held.length).toBe(1);
    controller.abort();
    await request;
    await expect.poll(heard).toEqual(['slow debug']);
    // Closing would wait for the handler.
    for (const release of held) release();
  });

  test.each([
    [{}, []],
    [{ ...ON, 'logging.flight-recorder': { level: 'TRACE', size: 2 } }, ['a debug', 'a other']],
    [{ ...ON, 'logging.flight-recorder.level': 'TRACE' }, ['a trace', 'a debug', 'a other']],
  ])('with %j keeps %j', async (config, expected) => {
    const { stranger, heard, management } = await start(config);
    await stranger.get('/a?status=500');
    await management.close();
    expect(await heard()).toEqual(expected);
  });
});
