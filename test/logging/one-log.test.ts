// What holds for every adopted logger alike.
import { join } from 'node:path';
import debug from 'debug';
import { pino } from 'pino';
import { describe, expect, test } from 'vitest';
import winston from 'winston';
import { adoptPino } from '../../entries/pino.js';
import { sink, start, TRACE } from '../support/adoption.js';
import { numbersIn } from '../support/logs.js';
import { run } from '../support/script.js';

/** Each adopts a logger as `category`, and returns its two calls. */
const LOGGERS: Record<string, (management: any) => { category: string; info: any; debug: any }> = {
  winston(management) {
    const log = management.adoptWinston(
      'w',
      winston.createLogger({ transports: new winston.transports.Stream(sink()) }),
    );
    return {
      category: 'w',
      info: (text: string) => log.info(text),
      debug: (text: string) => log.child({}).debug(text),
    };
  },
  pino(management) {
    const log = adoptPino(management, 'p', pino(sink().stream));
    return {
      category: 'p',
      info: (text: string) => log.info(text),
      debug: (text: string) => log.child({}).debug(text),
    };
  },
  console(management) {
    management.adoptConsole();
    return { category: 'console', info: console.log, debug: console.debug };
  },
};

describe.each(Object.keys(LOGGERS))('%s', (name) => {
  test.each(['app.log', undefined])('is in the served log once, masked and traced, with the file %s', async (file) => {
    const { management, inRequest, records } = await start({ 'logging.file.name': file });
    const log = LOGGERS[name]!(management);
    await inRequest(() => [log.info('to db://u:hunter2@h'), log.debug('unheard')]);
    expect(await records()).toEqual([
      {
        ...{ time: expect.any(String), level: 'INFO', logger: log.category, pid: process.pid },
        ...{ app: 'shop', traceId: TRACE, spanId: expect.any(String), parentSpanId: 'b7ad6b7169203331', sampled: true },
        message: 'to db://u:******@h',
      },
    ]);
  });

  test('obeys a debug token, and is recorded for a request that fails', async () => {
    const { management, inRequest, tokenFor, messages } = await start({ 'logging.flight-recorder.enabled': true });
    const log = LOGGERS[name]!(management);
    await inRequest(() => log.debug('granted'), await tokenFor());
    await inRequest(() => log.debug('went well'));
    await inRequest((response) => [log.debug('went wrong'), response.status(500)]);
    expect(await messages()).toEqual(['granted', 'went wrong']);
  });

  test("has the request's fields and its chosen baggage, and another request's lines do not", async () => {
    const { management, inRequest, records } = await start({
      'management.tracing.baggage.correlation.fields': 'tenant',
    });
    const log = LOGGERS[name]!(management);
    const work = async () => {
      log.info('before');
      await Promise.resolve().then(() => management.logContext({ orderId: 7 }));
      log.info('after');
    };
    await inRequest(work, { baggage: 'Tenant=a%0Ab,other=1' });
    await inRequest(() => log.info('next'));
    expect((await records()).map(({ message, orderId, tenant, other }) => [message, orderId, tenant, other])).toEqual([
      ['before', undefined, 'a\nb', undefined],
      ['after', 7, 'a\nb', undefined],
      ['next', undefined, undefined, undefined],
    ]);
  });
});

test('logContext refuses what is not fields, and warns once where it can have no effect', async () => {
  const { management, inRequest, warnings, records } = await start();
  const log = management.logger('shop');
  expect(() => management.logContext('id' as any)).toThrow(/takes an object/);
  for (const id of [1, 2]) management.logContext({ id });
  await inRequest(() => {
    for (let n = 0; n < 102; n++) management.logContext({ [`f${n}`]: n });
    log.info('full', { f0: 'own' });
  });
  management.withRequestContext(() => [management.logContext({ job: 1 }), log.info('job')]);
  expect(await warnings()).toEqual([expect.stringMatching(/outside a request/), expect.stringMatching(/at most 100/)]);
  const [full, job] = await records();
  expect([full.f0, full.f99, full.f100, job.job]).toEqual(['own', 99, undefined, 1]);
});

test('a debug line is recorded only once its category is not off', async () => {
  const { management, inRequest, setLevel, messages } = await start({ 'logging.flight-recorder.enabled': true });
  management.adoptDebug(debug);
  const fail = (text: string) => inRequest((response) => [debug('lib')(text), response.status(500)]);
  await fail('off');
  await setLevel('debug.lib', 'INFO');
  await fail('kept');
  expect(await messages()).toEqual(['kept']);
});

test.each([false, true])('nothing shows twice on standard output (forceConsole: %s)', async (forceConsole) => {
  const { stdout, stderr } = await run(`
    import { pino } from 'pino';
    import { createManagement } from 'steelcap';
    import { adoptPino } from 'steelcap/pino';
    import winston from 'winston';
    const transport = () => new winston.transports.Console({ forceConsole: ${forceConsole} });
    const first = createManagement({ config: { 'logging.level.steelcap': 'OFF', 'logging.structured.format.console': 'json' } });
    first.adoptConsole();
    const quiet = { 'logging.console.enabled': false, 'logging.level.steelcap': 'OFF', 'logging.format': 'json' };
    const second = createManagement({ config: quiet, transports: [transport()] });
    second.adoptConsole();
    first.adoptWinston('w', winston.createLogger({ transports: [transport()] })).info('winston');
    second.adoptWinston('w', winston.createLogger({ transports: [transport()] })).info('again');
    adoptPino(first, 'p', pino(pino.destination({ sync: true }))).info('pino');
    console.error('console');
    await second.close();
    console.log('first');
    await first.close();
    console.log('{"message":"plain"}');`);
  const lines = stdout.match(/.+/g)!.map((line) => JSON.parse(line));
  expect([stderr, ...lines.map((line) => `${line.logger ?? '-'} ${line.message ?? line.msg}`)]).toEqual([
    ...['', '- winston', '- again', '- pino'],
    ...['console console', 'console first', '- plain'],
  ]);
});

test('a logger that writes to our file itself gets no second copy there', async () => {
  const { management, root, logged } = await start();
  const filename = join(root, 'app.log');
  adoptPino(management, 'p', pino(pino.destination({ dest: filename, sync: true }))).info('line 1');
  management
    .adoptWinston('w', winston.createLogger({ transports: new winston.transports.File({ filename }) }))
    .info('line 2');
  await management.close();
  expect(numbersIn(await logged())).toEqual([1, 2]);
});
