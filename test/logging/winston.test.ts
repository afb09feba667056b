import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Writable } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import winston from 'winston';
import { TransportWatch } from '../../src/logging/adapters/winston/watch.js';
import { sink, start, TRACE } from '../support/adoption.js';
import { FakeClock } from '../support/clock.js';
import { folder } from '../support/folder.js';
import { numbers, numbersIn } from '../support/logs.js';
import { run } from '../support/script.js';

const { format, transports } = winston;
const to = (out: object, options = {}) => new transports.Stream({ ...out, ...options } as any);
const create = (options: object, ...outputs: winston.transport[]) =>
  winston.createLogger({ ...options, transports: outputs });

test('loggers that share a transport, as those of a container do, each follow their own category', async () => {
  const { management, setLevel, messages } = await start();
  const out = sink();
  const container = new winston.Container({ transports: [to(out)] });
  const [db, web] = ['db', 'web'].map((name) => management.adoptWinston(`app.${name}`, container.get(name)));
  await setLevel('app.db', 'OFF');
  await setLevel('app.web', 'DEBUG');
  for (const [log, name] of [[db, 'db'] as const, [web, 'web'] as const]) log!.error(name).debug(`${name} detail`);
  await new Promise(setImmediate);
  expect([out.take(), await messages()]).toEqual(Array(2).fill(['web', 'web detail']));
});

test.each([true, false])('a child is a category of its own (its parent adopted: %s)', async (isAdopted) => {
  const { management, setLevel, records } = await start();
  const out = sink();
  const root = create({}, to(out));
  if (isAdopted) management.adoptWinston('app', root);
  const db = management.adoptWinston('app.db', root.child({ part: 'db' }));
  root.child({}).level = 'error';
  await setLevel('app.db', 'DEBUG');
  db.child({ id: 1 }).debug('grandchild');
  db.log('debug', 'child');
  root.debug('unheard').info('parent');
  await new Promise(setImmediate);
  expect([out.take(), root.level, db.level]).toEqual([['grandchild', 'child', 'parent'], 'info', 'debug']);
  expect((await records()).map(({ logger }) => logger)).toEqual(['app.db', 'app.db', ...(isAdopted ? ['app'] : [])]);
  expect(() => management.adoptWinston('again', db)).toThrow(/already been adopted/);
});

test('the default logger is adopted, and keeps at most 1000 lines for a transport to come', async () => {
  const { management, messages } = await start();
  expect(management.adoptWinston('app', winston)).toBe(winston);
  for (const n of numbers(1100)) winston.info(`line ${n}`);
  const out = sink();
  winston.add(to(out));
  onTestFinished(() => void winston.clear());
  expect(await messages()).toHaveLength(1100);
  expect(out.lines.length).toSatisfy((count: number) => count >= 1000 && count < 1020);
});

test('a transport with its own level keeps it, our log has the line, and one warning names the transport', async () => {
  const { management, setLevel, messages, warnings } = await start();
  const out = sink();
  const log = management.adoptWinston('app', create({}, to(out, { level: 'info' })));
  await setLevel('app', 'DEBUG');
  log.debug('one').debug('two');
  expect([await messages(), out.take(), await warnings()]).toEqual([
    ['one', 'two'],
    [],
    ["The DEBUG lines of app are held back by winston's Stream transport, whose level is info; lower that level"],
  ]);
});

test('a disabled call runs neither the format nor toJSON', async () => {
  const { management } = await start();
  const [transform, toJSON] = [vi.fn((info) => info), vi.fn()];
  const log = create({ format: format.combine(format(transform)(), format.json()) }, to(sink()));
  const early = log.debug.bind(log);
  management.adoptWinston('app', log);
  for (const call of [early, log.debug, (...args: [string, object]) => log.child({}).log('debug', ...args)]) {
    call('unheard', { value: { toJSON } });
  }
  expect([transform.mock.calls, toJSON.mock.calls]).toEqual([[], []]);
});

test("what the logger's format hides stays hidden, and its colours and time are left out", async () => {
  const { management, records } = await start();
  const hide = format((info) => !info.private && Object.assign(info, { card: 'hidden' }));
  const formats = format.combine(hide(), format.timestamp(), format.colorize({ all: true }), format.json());
  const log = management.adoptWinston('app', create({ format: formats }, to(sink())));
  log.info('dropped', { private: true }).warn('paid', { card: '4111', password: 'p' });
  const [{ time, pid, ...record }, ...rest] = await records();
  expect([record, rest]).toEqual([
    { level: 'WARN', logger: 'app', message: 'paid', card: 'hidden', password: '******' },
    [],
  ]);
});

test('an error has its stack in our log, however it was passed', async () => {
  const { management, inRequest, records } = await start();
  const log = management.adoptWinston('app', create({}, to(sink())));
  const errors = [new TypeError('plain'), AbortSignal.abort().reason];
  await inRequest(() => {
    for (const error of errors) log.error(error).error('as meta', error).error('third', { id: 1 }, error);
  }).expect(200);
  const lines = await records();
  expect(lines.map((line) => [line.traceId, (line.error ?? line.arguments[0]).stack])).toEqual(
    errors.flatMap((error) => Array(3).fill([TRACE, error.stack])),
  );
});

test("a stalled transport holds up neither our log nor a debug token's lines", async () => {
  const { management, inRequest, tokenFor, messages } = await start();
  const [got, waiting]: [string[], (() => void)[]] = [[], []];
  const slow = Object.assign(to({ stream: new Writable() }), {
    log: (info: any, done: () => void) => [got.push(info.message), waiting.push(done)],
  });
  const log = management.adoptWinston('app', create({}, slow));
  await inRequest(() => numbers(100).map((n) => log.debug(`line ${n}`)), await tokenFor());
  expect(await messages()).toHaveLength(100);
  await expect
    .poll(() => waiting.splice(0).map((done) => done()) && numbersIn(got.join()), { interval: 1, timeout: 20_000 })
    .toEqual(numbers(100));
});

test("logfile serves the fullest of the user's files, and says which lines that lacks", async () => {
  const dirname = folder();
  const own = sink();
  const { management, served } = await start({ 'logging.file.name': undefined }, { transports: [to(own)] });
  const file = (filename: string, level: string) => new transports.File({ dirname, filename, level });
  const log = management.adoptWinston('app', create({}, file('error.log', 'error'), file('all.log', 'info')));
  management.adoptConsole();
  log.info('placed');
  await expect.poll(served).toBe('{"level":"info","message":"placed"}\n');
  expect(own.take()).toContainEqual(
    expect.stringMatching(/for all.log, which lacks the lines of console; .*file.name/),
  );
});

test('a passed file that logfile serves gets the adopted lines, once even if the logger writes there too', async () => {
  const file = new transports.File({ dirname: folder(), filename: 'a.log' });
  const { management, served } = await start({ 'logging.file.name': undefined }, { transports: [file] });
  management.adoptWinston('apart', create({}, to(sink()))).info('line 1');
  management.adoptWinston('shared', create({}, file)).info('line 2');
  await new Promise(setImmediate);
  management.logger('own').info('line 3');
  await expect.poll(async () => numbersIn(await served())).toEqual([1, 2, 3]);
});

const SCRIPT = `
  import { createManagement } from 'steelcap';
  import winston from 'winston';
  import Daily from 'winston-daily-rotate-file';
  const dirname = import.meta.dirname + '/logs';`;
const logsIn = (root: string) =>
  readdirSync(join(root, 'logs'))
    .filter((name) => name.startsWith('a'))
    .map((name) => readFileSync(join(root, 'logs', name), 'utf8'))
    .join('');

test.each([
  ['passed', `const m = createManagement({ transports }), log = m.logger('a');`],
  ['adopted', `const m = createManagement(), log = m.adoptWinston('a', winston.createLogger({ transports }));`],
])('closing waits for a %s daily transport, through its rotations', async (_, setUp) => {
  const { root } = await run(`${SCRIPT}
    const transports = [new Daily({ dirname, filename: 'a-%DATE%.log', maxSize: '10k' })];
    ${setUp}
    for (let n = 1; n <= 1000; n++) log.info('line ' + n);
    await m.close();
    process.exit();`);
  expect(numbersIn(logsIn(root)).sort((a, b) => a - b)).toEqual(numbers(1000));
});

test.each([
  [`new winston.transports.File({ dirname, filename: 'a.log', handleExceptions: true })`, 'throw error'],
  [`new winston.transports.File({ dirname, filename: 'a.log', handleExceptions: true })`, 'Promise.reject(error)'],
  [`new winston.transports.File({ dirname, filename: 'a.log', handleRejections: true })`, 'Promise.reject(error)'],
  [`new winston.transports.File({ dirname, filename: 'a.log' })`, 'throw error'],
  [`new Daily({ dirname, filename: 'a-%DATE%.log' })`, 'Promise.reject(error)'],
])('a passed %s has the crash once, after %s', async (transport, crash) => {
  const { root, code } = await run(`${SCRIPT}
    createManagement({ transports: [${transport}] });
    const error = new Error('the end');
    setTimeout(() => { ${crash}; }, 100);`);
  expect([code, logsIn(root).match(/FATAL.*\n\tError: the end\n\t +at |undefined/g)?.length]).toEqual([1, 1]);
});

test('a rotating transport in a cluster worker gets a warning', async () => {
  const { stdout } = await run(`${SCRIPT}
    import cluster from 'node:cluster';
    if (cluster.isPrimary) cluster.fork({ TMPDIR: import.meta.dirname });
    else {
      const m = createManagement({ transports: [new Daily({ dirname, filename: 'a-%DATE%.log' })] });
      const files = [{ filename: 'b.log', maxsize: 1000 }, { filename: 'c.log' }, { filename: process.pid + '.log', maxsize: 1000 }];
      m.adoptWinston('w', winston.createLogger({ transports: files.map((each) => new winston.transports.File({ dirname, ...each })) }));
      await m.close();
      process.exit();
    }`);
  expect(stdout.match(/(?<=WARN.* for )\S+(?= by itself.*set logging.file.name)/g)).toEqual(['a-%DATE%.log', 'b.log']);
});

test('a File on a full disk is reported once, holds up no closing, and resumes', async ({ skip }) => {
  skip(!existsSync('/dev/full') && !process.env.CI, 'this system has no /dev/full');
  const [dirname, clock, reporter] = [join(folder(), 'logs'), new FakeClock(), { info: vi.fn(), warn: vi.fn() }];
  mkdirSync(dirname);
  symlinkSync('/dev/full', join(dirname, 'a.log'));
  const file = new transports.File({ dirname, filename: 'a.log' });
  const [log, watch] = [create({}, file), new TransportWatch(file, clock, reporter)];
  log.info('line 1');
  await expect.poll(() => reporter.warn.mock.calls).toEqual([[expect.stringMatching(/a.log failed \(ENOSPC\)/)]]);
  log.info('line 2');
  await watch.drained(log);

  rmSync(join(dirname, 'a.log'));
  await expect.poll(() => Promise.resolve(clock.advance(5000)).then(() => reporter.info.mock.calls.length)).toBe(1);
  expect([numbersIn(readFileSync(join(dirname, 'a.log'), 'utf8')), reporter.warn.mock.calls.length]).toEqual([[2], 1]);
  log.close();
});

test.each([
  [
    'a stack that the format has cleaned',
    format((info) => ({ ...info, message: 'hidden', stack: undefined })),
    /^(?!.*4111).*hidden/s,
  ],
  ['logstash()', format.logstash, /declined/],
  ['metadata()', format.metadata, /^(?!.*metadata).*"error":{"name":"Error","message":"card 4111"/s],
])('our copy follows %s', async (_, made, expected) => {
  const { management, inRequest, records } = await start();
  const log = management.adoptWinston('app', create({ format: made() }, to({ stream: new PassThrough().resume() })));
  await inRequest(() => log.error('declined', new Error('card 4111')));
  expect(JSON.stringify(await records())).toMatch(expected);
});

test.each([
  [{ ERROR: 0, WARN: 1, INFO: 2, DEBUG: 3 }, 'WARN', ['ERROR', 'WARN']],
  [{ error: 0, debug: 1, warn: 2, info: 3, silly: 4 }, 'DEBUG', ['error', 'debug', 'warn', 'info']],
])('the levels %j at %s write %j', async (levels, level, expected) => {
  const { management, setLevel, messages } = await start();
  const log = management.adoptWinston('app', create({ levels }, to(sink())));
  await setLevel('app', level);
  for (const name of Object.keys(levels)) log.log(name, name);
  expect(await messages()).toEqual(expected);
});

test("configure() leaves the level to the settings, and logfile follows to its new file, with Express's errors", async () => {
  const dirname = folder();
  const { management, served, inRequest } = await start({
    'logging.file.name': undefined,
    'logging.level.root': 'WARN',
  });
  const log = management.adoptWinston('app', create({}, new transports.File({ dirname, filename: 'a.log' })));
  log.configure({ transports: [new transports.File({ dirname, filename: 'b.log' })] });
  await inRequest(() => Promise.reject(new Error('bad'))).expect(500);
  await expect
    .poll(async () => JSON.parse(await served()))
    .toMatchObject({ level: 'error', traceId: TRACE, stack: expect.stringContaining('bad') });
  expect(log.level).toBe('warn');
});

test("the user's file that logfile serves has the crash", async () => {
  const { root } = await run(`${SCRIPT}
    const m = createManagement({ config: { management: { 'endpoints.web.exposure.include': '*', 'security.enabled': false } } });
    m.adoptWinston('a', winston.createLogger({ transports: [new winston.transports.File({ dirname, filename: 'a.log' })] }));
    throw new Error('the end');`);
  expect(JSON.parse(logsIn(root))).toMatchObject({
    message: expect.stringMatching(/: the end$/),
    stack: expect.stringContaining('main.js'),
  });
});
