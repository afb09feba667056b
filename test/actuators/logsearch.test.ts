import { once } from 'node:events';
import { renameSync, utimesSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { logsearchEndpoint } from '../../actuators/logsearch.js';
import { LogFiles } from '../../src/logging/files/log-files.js';
import { Query } from '../../src/logging/search/query.js';
import { Search } from '../../src/logging/search/search.js';
import { inFiles } from '../../src/logging/search/sources.js';
import { FakeClock } from '../support/clock.js';
import { folder, write } from '../support/folder.js';
import { numbers, numbersIn } from '../support/logs.js';
import { serve } from '../support/service.js';

const QUIET = { 'logging.level.steelcap': 'OFF' };
const ID = 'ab'.repeat(16);

async function start(config = {}, files = {}) {
  const service = await serve({ config: { ...QUIET, ...config }, files });
  const ask = async (query: object) =>
    (await service.operator.get('/actuator/logsearch').query(query).expect(200)).body;
  const found = async (query: object) =>
    numbersIn((await ask(query)).lines.map(({ text }: any) => text.split('\n')[0]).join('\n'));
  return { ...service, ask, found };
}

test.each([
  ['text in rotated files', { 'logging.file.max-size': '1KB' }],
  ['JSON in rotated files', { 'logging.file.max-size': '1KB', 'logging.format': 'json' }],
  ['ECS', { 'logging.structured.format.file': 'ecs' }],
  ['the log in memory', { 'logging.file.name': undefined }],
])('each criterion finds its lines, newest first, in %s', async (_, config) => {
  const { management, app, stranger, found, ask } = await start(config);
  const [orders, other] = [management.logger('shop.orders'), management.logger('shopping')];
  app.get('/', (_: any, response: any) => {
    orders.info('line 1');
    orders.error('line 2', new Error('Deep Cause'));
    response.end();
  });
  await stranger.get('/').set('traceparent', `00-${ID}-${'1'.repeat(16)}-01`);
  other.warn(`line 3 mentions ${ID}`);
  other.info('line 4 says "a.*b" über (x');
  for (const n of numbers(30)) other.info(`line ${n + 4}`);
  await new Promise(setImmediate);

  expect(await found({ traceId: ID.toUpperCase() })).toEqual([2, 1]);
  expect(await found({ level: 'warn' })).toEqual([3, 2]);
  expect(await found({ logger: 'SHOP' })).toEqual([2, 1]);
  expect(await found({ text: 'deep cause' })).toEqual([2]);
  for (const text of ['"A.*b"', 'über (x']) expect(await found({ text })).toEqual([4]);
  expect(await found({ text: 'l.ne' })).toEqual([]);
  expect(await found({ traceId: ID, level: 'error', text: 'line' })).toEqual([2]);
  expect(await found({})).toEqual(numbers(34).reverse());
  expect((await ask({ level: 'error' })).lines).toMatchObject([
    { level: 'ERROR', logger: 'shop.orders', traceId: ID, text: expect.stringMatching(/Deep Cause.*logsearch.test/s) },
  ]);
  expect(await ask({ limit: 33 })).toMatchObject({ complete: false, stoppedBy: 'limit', lines: { length: 33 } });
  expect(await ask({ limit: 34 })).toMatchObject({ complete: true });
});

test('times bound a search, in layouts that are not ours too, and files that are too old are not read', async () => {
  const lines = [
    '2026-01-05T10:00:00.000Z [\x1b[31merror\x1b[39m]: line 1\r\n    at f\r\n',
    `${JSON.stringify({ level: 50, time: Date.parse('2026-01-05T11:00:00Z'), msg: 'line 2' })}\n`,
    '\n2026-01-05T12:00:00.000Z info: line 3\nline 4, with no time and no end',
  ];
  const files = { 'own/a.log': lines.join(''), 'own/old.log': 'line 0\n' };
  const { found, ask, root } = await start({ 'management.endpoints.logfile.filePath': 'own' }, files);
  utimesSync(join(root, 'own/old.log'), 0, 0);
  expect(await found({})).toEqual([4, 3, 2, 1, 0]);
  expect(await found({ level: 'error' })).toEqual([2, 1]);
  expect(await found({ from: '2026-01-05T12:00:00 01:00' })).toEqual([3, 2]);
  expect(await found({ from: '2026-01-05', to: Date.parse('2026-01-05T11:00:00Z') })).toEqual([2, 1]);
  expect((await ask({ from: '2026-01-05' })).scannedBytes).toBe(lines.join('').length);
});

test('whatever falls at the edge of a chunk, a search finds what a plain filter does', async () => {
  const record = fc.record({
    isWanted: fc.boolean(),
    length: fc.nat(200_000),
    stack: fc.array(fc.nat(80_000), { maxLength: 3 }),
  });
  const property = fc.asyncProperty(fc.array(record, { minLength: 15, maxLength: 25 }), async (records) => {
    const texts = records.map(({ isWanted, length, stack }, n) =>
      [`line ${n} ${'é'.repeat(length / 2)}`, ...stack.map((each) => `\t${'.'.repeat(each)}`)]
        .join('\n')
        .concat(isWanted ? 'wanted' : 'other'),
    );
    const files = new LogFiles(folder({ 'a.log': `${texts.join('\n')}\n` }), 'a.log');
    const found: string[] = [];
    for await (const { text } of new Search(new Query({ text: 'wanted' }), new FakeClock(), () => false).run(
      inFiles(files),
    ))
      found.unshift(text);
    expect(found.join('\n') === texts.filter((text) => text.endsWith('wanted')).join('\n')).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
});

test('a copy that is renamed during the search is still searched, once', async () => {
  const root = folder({ 'a.log.1': 'line 1\n', 'a.log': 'line 2\n' });
  utimesSync(join(root, 'a.log.1'), 1, 1);
  const found: string[] = [];
  for await (const { file, text } of new Search(new Query({}), new FakeClock(), () => false).run(
    inFiles(new LogFiles(root, 'a.log')),
  )) {
    if (found.push(`${file} ${text}`) > 1) continue;
    renameSync(join(root, 'a.log.1'), join(root, 'a.log.2'));
    renameSync(join(root, 'a.log'), join(root, 'a.log.1'));
    write(root, { 'a.log': 'line 3\n' });
  }
  expect(found).toEqual(['a.log line 2', 'a.log.2 line 1']);
});

test('two searches run at once, each for 10 s, and one that is not read gives its place up after 20', async () => {
  const [clock, files] = [new FakeClock(), new LogFiles(folder({ 'a.log': 'line 1\n' }), 'a.log')];
  const handler: any = logsearchEndpoint({ files } as any, clock).routes['GET /'];
  const ask = () => handler({ query: new URLSearchParams() }).body;
  const [first, second] = [ask(), ask()];
  expect(ask).toThrow('2 searches are under way');
  await clock.advance(10_000);
  expect(JSON.parse((await first.toArray()).join(''))).toEqual({
    lines: [],
    complete: false,
    stoppedBy: 'time',
    scannedBytes: 0,
  });
  await clock.advance(10_000);
  expect([second.destroyed, ask().destroyed, ask().destroyed]).toEqual([true, false, false]);
});

test('a search stops when its caller leaves', async () => {
  const { url } = await start({ 'management.security.enabled': false });
  let mustStop!: () => boolean;
  vi.spyOn(Search.prototype, 'run').mockImplementation(async function* (this: any) {
    mustStop = this.mustStop;
    await vi.waitUntil(mustStop, 5000);
    yield* [];
  });
  const [response] = await once(get(`${url}/actuator/logsearch`), 'response');
  await vi.waitUntil(() => mustStop);
  expect(mustStop()).toBe(false);
  response.destroy();
  await expect.poll(mustStop, { timeout: 5000 }).toBe(true);
});

test.each([
  'limit=0',
  'limit=10001',
  'level=loud',
  'traceId=xyz',
  'from=yesterday',
  'to=2026-13-01',
  'to=2026-02-31',
  'from=2&to=1',
  'q=a',
  'text=a&text=b',
  `text=${'a'.repeat(501)}`,
])('%s is refused', async (query) => {
  const { body } = await (await start()).operator.get(`/actuator/logsearch?${query}`).expect(400);
  expect(body.message).toMatch(/must|The parameters are/);
});

test.each([
  [{}, 401, 403],
  [{ 'logfile.requiredPermissions': 'restricted' }, 401, 200],
  [{ 'logsearch.requiredPermissions': 'none' }, 401, 403],
  [{ 'logfile.requiredPermissions': 'none', 'logsearch.requiredPermissions': 'full' }, 401, 403],
  [{ 'web.exposure.exclude': 'logfile' }, 404, 404],
  [{ 'logfile.enabled': false }, 404, 404],
])('it is guarded and exposed as logfile is: %j', async (endpoints, forStranger, forReader) => {
  const authorize = ({ headers }: any) => headers['x-reader'] && { name: 'reader', permissions: 'restricted' };
  const { stranger } = await serve({ authorize, config: { 'management.endpoints': endpoints } });
  await stranger.get('/actuator/logsearch').expect(forStranger);
  await stranger.get('/actuator/logsearch').set('x-reader', '1').expect(forReader);
});

test('exposed without logfile, it says so', async () => {
  const { logged } = await serve({ config: { 'management.endpoints.web.exposure.include': 'logsearch' } });
  expect(await logged()).toContain('served only where logfile is exposed too');
});

test("an application's own endpoint of that id takes its place", async () => {
  const { management, operator } = await start();
  management.endpoint({ id: 'logsearch', routes: { 'GET /': () => ({ own: true }) } });
  await operator.get('/actuator/logsearch').expect(200, { own: true });
});

test("winston's and pino's other levels count as the nearest of ours", async () => {
  const lines = ['silly', 'verbose', 35, 'warning', 'crit', 100].map((level, n) =>
    JSON.stringify({ level, message: `line ${n}` }),
  );
  const { found } = await start(
    { 'management.endpoints.logfile.filePath': 'own.log' },
    { 'own.log': lines.join('\n') },
  );
  const counts = [];
  for (const level of ['trace', 'debug', 'info', 'warn', 'error', 'fatal'])
    counts.push((await found({ level })).length);
  expect(counts).toEqual([6, 5, 5, 3, 2, 2]);
});
