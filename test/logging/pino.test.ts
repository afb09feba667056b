import { join } from 'node:path';
import { context, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import fc from 'fast-check';
import { multistream, pino } from 'pino';
import { pinoHttp } from 'pino-http';
import { expect, onTestFinished, test } from 'vitest';
import { adoptPino } from '../../entries/pino.js';
import { sink, start, TRACE } from '../support/adoption.js';
import { numbers } from '../support/logs.js';
import { manage } from '../support/service.js';

test('what pino redacts stays redacted, and an error keeps its stack', async () => {
  const { management, records } = await start();
  const options = {
    redact: ['card', 'user.ssn'],
    messageKey: 'text',
    hooks: { streamWrite: (line: string) => line.replace('4111', 'X') },
  };
  const error = new RangeError('broken');
  const log = adoptPino(management, 'p', pino(options, sink().stream));
  log.child({ user: { ssn: 1 } }).error({ card: 1, err: error, time: 12 }, 'paid with %d', 4111);
  expect(await records()).toMatchObject([
    {
      ...{ level: 'ERROR', message: 'paid with X', card: '[Redacted]', user: { ssn: '[Redacted]' }, _time: 12 },
      err: { name: 'RangeError', stack: error.stack },
    },
  ]);
});

test.each([
  ['field', {}, (log: any) => log.info({ app: 'mine' }, 'x')],
  ['binding', {}, (log: any) => log.child({ app: 'mine' }).info('x')],
  ['base', { base: { app: 'mine' } }, (log: any) => log.info('x')],
  ['mixin', { mixin: () => ({ app: 'mine' }) }, (log: any) => log.info('x')],
])('a %s called app is kept beside ours', async (_, options, write) => {
  const { management, inRequest, records } = await start();
  const out = sink();
  const log = adoptPino(management, 'p', pino(options, out.stream));
  await inRequest(() => write(log));
  expect([out.lines, await records()]).toMatchObject([
    [{ app: 'mine', _app: 'shop' }],
    [{ app: 'shop', _app: 'mine' }],
  ]);
});

test("a request's data cannot use up the categories, and an unlisted child still follows its level", async () => {
  const { management, inRequest, operator, setLevel, records } = await start();
  const log = adoptPino(management, 'p', pino(sink().stream));
  const count = async () =>
    Object.keys((await operator.get('/actuator/loggers')).body.loggers).filter((name) => name.startsWith('p.')).length;
  await inRequest(() => numbers(2000).map((n) => log.child({ name: `customer ${n}` })));
  expect(await count()).toBe(0);
  await inRequest(() => numbers(2000).map((n) => log.child({ module: `in${n}` })));
  expect(await count()).toBe(100);
  for (const n of numbers(2000)) log.child({ name: `out${n}` });
  expect(await count()).toBe(1100);

  const late = log.child({ module: 'late' });
  await setLevel('p.late', 'DEBUG');
  late.debug('heard');
  expect(await records()).toMatchObject([{ logger: 'p', module: 'late', message: 'heard' }]);
});

test.each([
  ['multistream, whose lowest entry has the level info', () => multistream([sink()])],
  [
    'transport targets',
    (root: string) => {
      const targets = ['a', 'b'].map((name) => ({ target: 'pino/file', options: { destination: join(root, name) } }));
      const stream = pino.transport({ targets });
      onTestFinished(() => stream.end());
      return stream;
    },
  ],
])("a line that is held back by pino's %s is in our log, with one warning", async (named, output) => {
  const { management, root, setLevel, messages, warnings } = await start();
  const log = adoptPino(management, 'p', pino({}, output(root)));
  await setLevel('p', 'DEBUG');
  for (const text of ['one', 'two']) log.debug(text);
  expect([await messages(), await warnings()]).toEqual([['one', 'two'], [expect.stringContaining(named)]]);
});

test('a recorded line reaches none of the outputs of pino', async () => {
  const { management, inRequest, messages } = await start({ 'logging.flight-recorder.enabled': true });
  const out = sink();
  const log = adoptPino(management, 'p', pino(out.stream));
  await inRequest((response) => [log.debug('kept'), response.status(503)]);
  expect([await messages(), out.lines]).toEqual([['kept'], []]);
});

test("pino-http's closing line has the request's ids and fields, and no credential", async () => {
  const { management, app, inRequest, records } = await start();
  const http = pinoHttp({}, sink().stream);
  adoptPino(management, 'http', http.logger);
  app.use(http);
  await inRequest(() => management.logContext({ orderId: 7 }), { cookie: 'session=1' });
  expect(await records()).toMatchObject([
    { message: 'request completed', traceId: TRACE, orderId: 7, req: { headers: { cookie: '******' } } },
  ]);
});

test("an adopted logger gives the user's output the lines of an untouched twin", () => {
  const { management } = manage();
  const inTrace = trace.setSpanContext(ROOT_CONTEXT, { traceId: TRACE, spanId: 'b'.repeat(16), traceFlags: 1 });
  const level = fc.constantFrom('trace', 'debug', 'info', 'audit', 'warn', 'error', 'fatal');
  const errors = [new TypeError('plain'), new DOMException('aborted'), new AggregateError([new Error('inner')])];
  const value = fc.constantFrom<unknown>(
    'text',
    '%s of %o',
    4,
    null,
    undefined,
    { id: 1 },
    [1],
    { err: errors[0] },
    ...errors,
  );
  const call = fc.record({ level, childLevel: fc.option(level), args: fc.array(value, { maxLength: 3 }) });
  let count = 0;
  const property = fc.property(level, fc.array(call, { maxLength: 10 }), (own, calls) => {
    const [twin, adopted] = [false, true].map((isAdopted) => {
      const out = sink();
      const log: any = pino({ level: own, customLevels: { audit: 35 }, timestamp: false }, out.stream);
      if (isAdopted) adoptPino(management, `l${count++}`, log);
      for (const { level, childLevel, args } of calls) {
        context.with(inTrace, () => (childLevel ? log.child({ a: 1 }, { level: childLevel }) : log)[level](...args));
      }
      return out.lines;
    });
    expect(adopted).toEqual(twin!.map((line) => ({ ...line, ...context.with(inTrace, management.currentTrace) })));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('falling level numbers, a detached method and level-change work as in pino', async () => {
  const { management, setLevel, records } = await start();
  const options = {
    customLevels: { error: 1, info: 2, debug: 3 },
    useOnlyCustomLevels: true,
    levelComparison: 'DESC' as const,
  };
  const log = adoptPino(management, 'p', pino(options, sink().stream));
  const { error, info, debug } = log;
  const say = () => [error('e'), info('i'), debug('d')];
  say();
  await setLevel('p', 'ERROR');
  say();
  expect((await records()).map(({ level }) => level)).toEqual(['ERROR', 'INFO', 'ERROR']);
  const changes: unknown[] = [];
  await setLevel('p', null);
  log.on('level-change', (...change) => changes.push(change.slice(0, 4))).level = 'debug';
  expect(changes).toEqual([['debug', 3, 'info', 2]]);
});
