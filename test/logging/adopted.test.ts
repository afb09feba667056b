import { multistream, pino } from 'pino';
import { describe, expect, test } from 'vitest';
import winston from 'winston';
import { adoptPino } from '../../entries/pino.js';
import { sink, start, TRACE } from '../support/adoption.js';

describe('a winston logger', () => {
  const create = (options: object, ...transports: object[]) =>
    winston.createLogger({
      ...options,
      transports: transports.map((each) => new winston.transports.Stream(each as any)),
    });

  test('appears with its own level, follows changes, and leaves outputs with their own level alone', async () => {
    const { management, setLevel, listed } = await start();
    const [all, errors] = [sink(), sink()];
    const log = management.adoptWinston('legacy', create({ level: 'warn' }, all, { ...errors, level: 'error' }));
    const child = log.child({ part: 1 });
    const heard = () => {
      for (const level of ['error', 'info', 'debug', 'silly']) child.log(level, level);
      return [all.take(), errors.take()];
    };
    await new Promise(setImmediate);
    expect([await listed('legacy'), heard()]).toEqual(['WARN', [['error'], ['error']]]);
    await setLevel('legacy', 'DEBUG');
    expect([log.level, log.isDebugEnabled(), heard()]).toEqual([
      'debug',
      true,
      [['error', 'info', 'debug'], ['error']],
    ]);
    await setLevel('ROOT', 'OFF');
    expect(heard()).toEqual([[], ['error']]);
    await setLevel('ROOT', null);
    log.level = 'silly';
    expect([await listed('legacy'), heard()[0]]).toEqual(['TRACE', ['error', 'info', 'debug', 'silly']]);
  });

  test("gets the trace ids, and the caller's objects are not changed", async () => {
    const { management, inRequest } = await start();
    const out = sink();
    const log = management.adoptWinston(
      'legacy',
      create({ format: winston.format.combine(winston.format.errors({ stack: true }), winston.format.json()) }, out),
    );
    const error = new Error('broken');
    await inRequest(() => [log.child({ part: 1 }).info('hello'), log.error(error)]);
    expect(out.lines).toMatchObject([
      { traceId: TRACE, part: 1, message: expect.stringMatching(/^\[shop,0af7.*,true\] hello$/) },
      { traceId: TRACE, message: expect.stringMatching(/\] broken$/), stack: error.stack },
    ]);
    expect([error.message, 'traceId' in error]).toEqual(['broken', false]);
  });

  test("with syslog's levels follows the settings, and a pino logger is pointed the right way", async () => {
    const { management } = await start({ 'logging.level.root': 'WARN' });
    expect(management.adoptWinston('legacy', create({ levels: winston.config.syslog.levels }, sink())).level).toBe(
      'warning',
    );
    expect(() => management.adoptWinston('p', pino() as any)).toThrow(/steelcap\/pino/);
  });
});

describe('a pino logger', () => {
  test('and its children appear, follow changes, and leave streams with their own level alone', async () => {
    const { management, setLevel, listed } = await start();
    const [all, errors] = [sink(), sink()];
    const log = pino(
      {},
      multistream([
        { ...all, level: 'trace' },
        { ...errors, level: 'error' },
      ]),
    );
    const earlier = log.child({ request: 1 });
    adoptPino(management, 'shop', log);
    const loggers = {
      log,
      earlier,
      orders: log.child({ module: 'orders' }).child({ id: 2 }),
      quiet: log.child({ name: 'quiet' }, { level: 'warn' }),
      fixed: log.child({}, { level: 'error' }),
    };
    const heard = () => {
      for (const [name, each] of Object.entries(loggers)) each.debug(name);
      return all.take();
    };
    expect([await listed('shop.orders'), await listed('shop.quiet'), heard()]).toEqual(['INFO', 'WARN', []]);
    await setLevel('shop.orders', 'DEBUG');
    expect([heard(), log.level, loggers.orders.level, loggers.orders.isLevelEnabled('debug')]).toEqual([
      ['orders'],
      'info',
      'debug',
      true,
    ]);
    await setLevel('shop', 'TRACE');
    expect([heard(), errors.take()]).toEqual([['log', 'earlier', 'orders', 'quiet'], []]);
    await setLevel('shop', null);
    log.level = 'debug';
    expect([await listed('shop'), heard()]).toEqual(['DEBUG', ['log', 'earlier', 'orders']]);
  });

  test('gets the trace ids beside its own mixin, keeps a custom level, and obeys a debug token', async () => {
    const { management, inRequest, operator } = await start();
    const out = sink();
    const log = adoptPino(
      management,
      'shop',
      pino({ level: 'audit', customLevels: { audit: 35 }, mixin: () => ({ own: 1 }) }, out.stream),
    );
    await inRequest(() => [log.info('unheard'), log.child({ a: 2 }).audit('kept')]);
    expect(out.lines.splice(0)).toMatchObject([{ msg: 'kept', traceId: TRACE, own: 1, a: 2 }]);
    const { header, token } = (await operator.post('/actuator/debugtoken')).body;
    await inRequest(() => log.debug('for this request'), { [header]: token });
    expect(out.take()).toEqual(['for this request']);
  });
});
