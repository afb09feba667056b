import { get } from 'node:http';
import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { FORMATS } from '../../src/logging/formats/formats.js';
import { ConsoleOutput } from '../../src/logging/outputs/console.js';
import { FailureReporter } from '../../src/support/failure-reporter.js';
import { manage, peer } from '../support/service.js';

function start(format = 'json') {
  const { management, logged } = manage({ config: { 'logging.format': format, 'logging.level.steelcap': 'OFF' } });
  const records = async () =>
    (await logged())
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  return { log: management.logger('shop') as any, logged, records };
}

const record = (message: string, fields?: any) => ({
  time: 0,
  level: 'INFO' as const,
  logger: 'shop',
  message,
  fields,
  trace: undefined,
});

test("a child adds its fields to each line, under the line's own", async () => {
  const { log, records } = start();
  const child = log.child({ order: 7, step: 'parent' }).child({ user: 'a' });
  child.info('paid', { step: 'own' });
  child.debug('unheard');
  log.info('plain');
  const [paid, plain] = await records();
  expect([paid, plain.order]).toEqual([expect.objectContaining({ order: 7, user: 'a', step: 'own' }), undefined]);
});

test('an error keeps its message, stack, cause and aggregated errors wherever it sits', async () => {
  const { log, records } = start();
  const error = new AggregateError([new RangeError('first')], 'all', {
    cause: Object.assign(new Error('root'), { code: 'E1' }),
  });
  log.error('as the fields', error);
  log.error(error);
  log.error('nested', { jobs: [new Map([['error', error]])] });
  const stack = expect.stringContaining('records.test.ts');
  const shape = {
    name: 'AggregateError',
    message: 'all',
    stack,
    cause: { message: 'root', code: 'E1', stack },
    errors: [{ name: 'RangeError', stack }],
  };
  expect(await records()).toMatchObject([
    { error: shape },
    { message: 'all', error: shape },
    { jobs: [{ error: shape }] },
  ]);
});

test('in text, stacks follow on lines of their own, each indented', async () => {
  const { log, logged } = start('text');
  log.error('lost', new Error('outer\nFORGED', { cause: new Error('inner') }));
  const [first, ...rest] = (await logged()).trimEnd().split('\n');
  expect(first).toMatch(/lost \{"error":\{"name":"Error","message":"outer\\nFORGED","cause"/);
  expect(rest.filter((line) => !line.startsWith('\t    at '))).toEqual([
    '\tError: outer',
    '\tFORGED',
    '\tCaused by: Error: inner',
  ]);
});

test('values that JSON refuses never throw', async () => {
  const { log, records } = start();
  const loop: any = { name: 'loop' };
  loop.self = [loop];
  const circularError = new Error('round');
  circularError.cause = circularError;
  const revoked = Proxy.revocable({}, {});
  revoked.revoke();
  const throwing = {
    enumerable: true,
    get: () => {
      throw new Error('no');
    },
  };
  const fields = {
    loop,
    circularError,
    big: 10n,
    nan: Number.NaN,
    bytes: Buffer.alloc(3),
    proxy: revoked.proxy,
    json: { toJSON: throwing.get },
  };
  log.child({ bound: 1 }).info('odd', Object.defineProperty(fields, 'getter', throwing));
  log.info(revoked.proxy, revoked.proxy);
  log.info(undefined, null);
  const [odd, ...rest] = await records();
  expect(odd).toMatchObject({
    bound: 1,
    loop: { self: ['[Circular]'] },
    circularError: { cause: '[Circular]' },
    big: '10',
    nan: 'NaN',
    bytes: '[3 bytes]',
    proxy: expect.stringContaining('Unreadable'),
    json: '[Unreadable: no]',
    getter: '[Unreadable: no]',
  });
  expect(rest).toHaveLength(2);
});

test('a record is bounded in depth, values and text', () => {
  const deep = Array.from({ length: 100 }).reduce((inner) => ({ inner }), {});
  const line = FORMATS.json(record('x'.repeat(100_000), { deep, wide: Array(100_000).fill(1) }));
  expect(line).toMatch(/\(34464 more characters\).*\[Too deep\].*\[\d+ more\]/);
  expect(JSON.parse(line).wide.length).toBeLessThan(5001);
});

test('credentials are masked in fields, in text and in what HTTP clients hang on errors', async () => {
  const { log, logged } = start();
  const { url } = await peer();
  const request = get(`${url}/?api_key=hunter2`, { headers: { authorization: 'Bearer hunter2' } });
  const response = await new Promise<any>((resolve) => request.on('response', (answer) => resolve(answer.resume())));
  const config = {
    auth: { username: 'u', password: 'hunter2' },
    headers: { Cookie: 'hunter2', 'X-Api-Key': 'hunter2' },
    data: '{"client_secret":"hunter2"}',
  };
  log.error(
    'GET https://me:hunter2@shop.test failed',
    Object.assign(new Error('with Bearer hunter2hunter2'), { request, response, config }),
  );
  log.info('kept: Basic authentication for a@shop.test at http://shop.test:80/a@b', {
    user: { Password: 'hunter2', tokens: 3 },
    dsn: ['postgres://u:hunter2/x@db/shop', 'Server=db;Pwd=hunter2;', new URL('https://hunter2@git.test')],
    headers: new Map([['authorization', 'hunter2']]),
  });
  log.info('a request as the fields', response);
  const text = await logged();
  expect(text).not.toContain('hunter2');
  expect(text).toMatch(
    /"status":200.*\n.*kept: Basic authentication for a@shop.test at http:\/\/shop.test:80\/a@b.*"tokens":3/,
  );
});

test('no text can forge a line or drive a terminal, and JSON lines stay JSON', () => {
  const text = fc.string({
    unit: fc.oneof(
      fc.string({ unit: 'binary', maxLength: 1 }),
      fc.constantFrom('\n', '\r', '\x1b', '\u2028', '\x85', '"', '\\'),
    ),
  });
  const property = fc.property(text, text, fc.jsonValue(), (message, key, value) => {
    const given = { ...record(message, { [key]: value, message }), logger: key };
    for (const format of Object.values(FORMATS)) expect(format(given)).toMatch(/^[^\p{Cc}\u2028\u2029]+\n$/u);
    expect(JSON.parse(FORMATS.json(given)).message).toBe(message);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('levels are coloured on a terminal only, and a reader that stops costs bounded memory and one warning', () => {
  const reporter = { info() {}, warn: vi.fn() };
  const outputTo = (traits: object) => {
    const stream: any = Object.assign(new PassThrough(), traits);
    const output = new ConsoleOutput(stream, new FailureReporter(reporter, 'Writing'));
    return { stream, write: (line: string) => output.write(line, record('')) };
  };
  const [terminal, pipe] = [outputTo({ isTTY: true, hasColors: () => true }), outputTo({})];
  for (const { write } of [terminal, pipe]) write('0 INFO x\n');
  expect([terminal, pipe].map(({ stream }) => String(stream.read()))).toEqual([
    '0 \x1b[32mINFO\x1b[0m x\n',
    '0 INFO x\n',
  ]);

  for (let i = 0; i < 30; i++) pipe.write('x'.repeat(2 ** 20));
  expect(pipe.stream.writableLength).toBeLessThan(10 * 2 ** 20);
  expect(reporter.warn).toHaveBeenCalledOnce();
});

test.each([
  ['password="hunter2" kept', 'password="******" kept'],
  ["host=db password='a hunter2' kept", "host=db password='******' kept"],
  ['{"password":123456,"kept":1}', '{"password":"******","kept":1}'],
  ['{"secret":"a\\"hunter2","kept":1}', '{"secret":"******","kept":1}'],
  [JSON.stringify('{"token":"hunter2","kept":1}'), JSON.stringify('{"token":"******","kept":1}')],
  ["{ apiKey: 'hunter2', kept: 1 }", "{ apiKey: '******', kept: 1 }"],
  ['sent bearer hunter2hunter2', 'sent bearer ******'],
])('the text %s is masked', (text, expected) => {
  expect(JSON.parse(FORMATS.json(record(text))).message).toBe(expected);
});

test('more names are known for secrets, a long chain keeps its root cause, and a response its status', () => {
  const error = Array.from({ length: 14 }).reduce((cause) => new Error('outer', { cause }), new Error('the root'));
  const secrets = Object.fromEntries(
    ['secrets', 'apiKeys', 'DB_PASS', 'dbPass', 'privateKeyPem'].map((name) => [name, 'hunter2']),
  );
  const line = FORMATS.json(
    record('', { ...secrets, bypass: 'kept', error, response: new Response('', { status: 503 }) }),
  );
  expect(line).toMatch(/^(?!.*hunter2).*"kept".*"message":"the root".*"status":503/);
});

test("a processor that edits the fields changes neither the caller's object nor later lines", async () => {
  const { management, logged } = manage({ config: { 'logging.level.steelcap': 'OFF' } });
  management.logProcessor(({ fields, message }: any) => {
    fields.first ??= message;
  });
  const child = management.logger('shop').child({ a: 1 });
  for (const message of ['one', 'two']) child.info(message);
  expect(await logged()).toContain('two {"a":1,"first":"two"}');
});
