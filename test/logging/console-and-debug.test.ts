import { createRequire } from 'node:module';
import { describe, expect, onTestFinished, test } from 'vitest';
import { start, TRACE } from '../support/adoption.js';
import { numbers } from '../support/logs.js';

const require = createRequire(import.meta.url);

describe('console', () => {
  test("has Node's own formatting, a level for each method, and is put back at close", async () => {
    const { management, records, setLevel } = await start();
    const { log } = console;
    management.adoptConsole();
    management.adoptConsole();
    console.log('%s has %d', 'cart', 2, new Map([['a', 1]]));
    console.group('group');
    console.warn('inside');
    console.groupEnd();
    console.assert(true);
    console.assert(false, 'no');
    await setLevel('console', 'OFF');
    console.count();
    await setLevel('console', 'TRACE');
    console.count();
    console.debug({ password: 'hunter2' });
    console.trace('here');
    expect((await records()).map(({ level, message }) => `${level} ${message.split('\n')[0]}`)).toEqual([
      ...["INFO cart has 2 Map(1) { 'a' => 1 }", 'INFO group', 'WARN   inside', 'ERROR Assertion failed: no'],
      ...['INFO default: 2', "DEBUG { password: '******' }", 'TRACE Trace: here'],
    ]);
    await management.close();
    expect(console.log).toBe(log);
  });

  test('masks a secret that is a list, an object, a number or in a map', async () => {
    const { management, served } = await start();
    management.adoptConsole();
    const secrets = {
      headers: { 'set-cookie': ['sid=S3CRET'] },
      credentials: { user: 'S3CRET' },
      password: 533_789,
      id: 1,
    };
    for (const each of [secrets, JSON.stringify(secrets), new Map([['token', 'S3CRET']])]) console.log(each);
    console.log('password:', 'S3CRET');
    expect(await served()).toSatisfy((log: string) => log.includes('id: 1') && !/S3CRET|533789/.test(log));
  });

  test('in text, further lines are indented, so none can pass for a line of its own', async () => {
    const { management, served } = await start({ 'logging.structured.format.file': 'text' });
    management.adoptConsole();
    console.error('first\n2026-01-01T00:00:00.000Z FATAL 1 --- forged : x');
    expect(await served()).toMatch(/ERROR \d+ --- console : first\n\t2026.* forged : x\n$/);
  });
});

describe.each(['debug', 'debug41'])('%s', (name) => {
  const debug = require(name);

  test('is off whatever the root says, and on by a level, by DEBUG or by a token for it', async () => {
    const { management, setLevel, listed, inRequest, tokenFor, records } = await start({
      'logging.level.root': 'TRACE',
    });
    const early = debug('shop:db');
    debug.enable('shop');
    onTestFinished(() => void debug.disable());
    management.adoptDebug(debug);
    const [top, other] = [debug('shop'), debug('other')];
    const say = (text: string) => [early, top, other].map((each) => each('%s %o', text, { a: 1 }));
    await setLevel('ROOT', 'TRACE');
    await inRequest(() => say('root'), await tokenFor());
    expect([await listed('debug.shop'), await listed('debug.shop.db')]).toEqual(['DEBUG', 'OFF']);
    await setLevel('debug.shop', 'OFF');
    await inRequest(() => say('token'), await tokenFor({ logger: 'debug.other' }));
    await setLevel('debug.shop.db', 'DEBUG');
    await inRequest(() => say('click'));
    expect((await records()).map(({ logger, level, message, traceId }) => [logger, level, message, traceId])).toEqual([
      ['debug.shop', 'DEBUG', 'root { a: 1 }', TRACE],
      ['debug.other', 'DEBUG', 'token { a: 1 }', TRACE],
      ['debug.shop.db', 'DEBUG', 'click { a: 1 }', TRACE],
    ]);

    await management.close();
    expect([early, top, other].map(({ enabled }) => Boolean(enabled))).toEqual([false, true, false]);
  });

  test('leaves an instance its own output, and lists at most 1000 namespaces', async () => {
    const { management, operator, messages } = await start({ 'logging.level.debug.socket': 'DEBUG' });
    management.adoptDebug(debug);
    const lines: string[] = [];
    Object.assign(debug('socket'), { log: (line: string) => lines.push(line) })('own');
    numbers(1100).map((n) => debug(`socket:${n}`))[1099]('last');
    const listed = Object.keys((await operator.get('/actuator/loggers')).body.loggers);
    expect([lines, await messages()]).toEqual([[expect.stringMatching(/socket.*own/)], ['last']]);
    expect(listed.filter((each) => each.startsWith('debug.socket')).length).toSatisfy(
      (n: number) => n > 900 && n <= 1000,
    );
  });
});

test('a debug of another version, or an instance, is refused', async () => {
  const { management } = await start();
  const old = createRequire(require.resolve('express4'))('debug');
  for (const given of [old, require('debug')('a'), undefined])
    expect(() => management.adoptDebug(given)).toThrow(/version 4/);
});
