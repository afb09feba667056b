import { Writable } from 'node:stream';
import { expect, test } from 'vitest';
import winston from 'winston';
import { run } from '../support/script.js';
import { manage } from '../support/service.js';

test('a text line has the time, level, process, logger, message and fields', async () => {
  const { management, logged } = manage();
  management.logger('shop.orders').warn('late', { id: 7 });
  management.logger('shop.orders').debug('unheard');
  const text = await logged();
  expect(text).toMatch(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z {2}WARN \d+ --- shop\.orders : late \{"id":7\}$/m);
  expect(text).not.toContain('unheard');
});

test("a JSON line keeps its own members when a user's fields have the same names", async () => {
  const { management, logged } = manage({ config: { 'logging.format': 'json' } });
  management.logger('shop').fatal('gone', { id: 7, level: 'mine' });
  expect(JSON.parse((await logged()).split('\n')[0]!)).toEqual({
    time: expect.any(String),
    level: 'FATAL',
    logger: 'shop',
    pid: process.pid,
    message: 'gone',
    id: 7,
    _level: 'mine',
  });
});

test('processors change records in turn, and one that throws or logs loses no line', async () => {
  const { management, logged } = manage();
  const log = management.logger('shop');
  management.logProcessor((record) => {
    if (record.logger === 'shop') log.info('from inside');
    throw new Error('broken processor');
  });
  management.logProcessor((record) => {
    record.message = `<${record.message}>`;
    record.fields = { ...record.fields, region: 'eu' };
  });
  log.info('one');
  log.info('two', { a: 1 });
  const text = await logged();
  expect(text).toContain('<two> {"a":1,"region":"eu"}');
  expect(text.match(/broken processor/g)).toHaveLength(1);
});

test('winston transports get each line, with the fields masked, and keep their own level', async () => {
  const infos: any[] = [];
  const stream = new Writable({ objectMode: true, write: (info, _, done) => done(void infos.push(info)) });
  const { management } = manage({ transports: [new winston.transports.Stream({ stream, level: 'warn' })] });
  const log = management.logger('shop');
  log.info('too low');
  log.fatal('gone', { id: 7, password: 'hunter2' });
  await management.close();
  expect(infos).toMatchObject([{ level: 'fatal', logger: 'shop', message: 'gone', id: 7, password: '******' }]);
  expect(infos[0][Symbol.for('message')]).toMatch(/FATAL .* shop : gone/);
});

test('a file that cannot be written stops start-up', () => {
  const options = { files: { taken: '' }, config: { 'logging.file.name': 'taken/app.log' } };
  expect(() => manage(options)).toThrow(/logging.file.name is .*taken.app.log, which cannot be written/);
});

test('lines go to standard output by default, without colour on a pipe', async () => {
  const { stdout } = await run(`(await import('steelcap')).createManagement().logger('a').error('hello');`);
  expect(stdout).toMatch(/Z ERROR \d+ --- a : hello\n/);
});
