import { appendFileSync, copyFileSync, readFileSync, renameSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import winston from 'winston';
import DailyRotateFile from 'winston-daily-rotate-file';
import { folder } from '../support/folder.js';
import { numbers, viewer } from '../support/logs.js';
import { serve } from '../support/service.js';

async function start(config: object, options = {}) {
  const service = await serve({ config: { 'logging.level.steelcap': 'OFF', ...config }, ...options });
  const get = (headers = {}) => service.operator.get('/actuator/logfile').set(headers);
  return { ...service, get, view: viewer(get), path: (name: string) => join(service.root, name) };
}

test.each(['text', 'json'])(
  '%s lines arrive once and in order through rotations, from an empty file',
  async (format) => {
    const { management, view, logged, get, path } = await start({ logging: { format, 'file.max-size': '1KB' } });
    let written = 0;
    for (const count of [0, 1, 0, 12, 1, 50, 7]) {
      for (const _ of numbers(count)) management.logger('shop').info(`line ${++written} é`);
      await logged();
      expect(await view.poll()).toEqual(numbers(written));
    }
    expect(view.text).not.toContain('#');
    const current = readFileSync(path('app.log'));
    await get({ range: 'bytes=0-' })
      .expect(206, String(current))
      .expect('content-range', `bytes 0-${current.length - 1}/${current.length}`);
  },
);

test("another program's log is followed through half lines, truncation, renaming and deletion", async () => {
  const { view, path } = await start(
    { 'management.endpoints.logfile.filePath': 'a.log' },
    { files: { 'a.log': 'line 1\nline ' } },
  );
  const append = (text: string) => appendFileSync(path('a.log'), text);
  const steps: [() => unknown, number][] = [
    [() => {}, 1],
    [() => append('2\n'), 2],
    [() => [truncateSync(path('a.log')), append('line 3\n')], 3],
    [() => [append('line 4\n'), renameSync(path('a.log'), path('a.log.1'))], 4],
    [() => append('line 5\n'), 5],
    [() => [append('line 6\n'), rmSync(path('a.log')), append('line 7\n')], 7],
  ];
  for (const [change, count] of steps) {
    change();
    expect(await view.poll()).toEqual(numbers(count));
  }
});

test('a range in discarded data gets the oldest that is kept, and never 416', async () => {
  const { view, get, path } = await start(
    { 'management.endpoints.logfile.filePath': 'a.log' },
    { files: { 'a.log': 'a long first line\n' } },
  );
  await view.poll();
  truncateSync(path('a.log'));
  appendFileSync(path('a.log'), 'new\n');
  const range = (value: string) => get({ range: `bytes=${value}`, 'x-requested-with': 'XMLHttpRequest' });
  await range('0-0').expect(206, '\n').expect('content-range', 'bytes 0-0/26');
  await range('5-25').expect(206, '\u200b\nnew\n').expect('content-range', 'bytes 18-25/26');
  await range('26-').expect(416);
});

test.each([
  ['File', (dirname: string) => new winston.transports.File({ dirname, filename: 'a.log', maxsize: 500 })],
  [
    'tailable File',
    (dirname: string) =>
      new winston.transports.File({ dirname, filename: 'a.log', maxsize: 500, maxFiles: 20, tailable: true }),
  ],
  ['daily', (dirname: string) => new DailyRotateFile({ dirname, filename: 'a-%DATE%.log', maxSize: '0.5k' })],
])("winston's %s transport is found and followed with no setting", async (_, create) => {
  const dirname = folder();
  const errors = new winston.transports.File({ dirname, filename: 'errors.log', level: 'error' });
  const { management, view, get } = await start(
    { 'logging.file.name': undefined },
    { transports: [errors, create(dirname)] },
  );
  await view.poll();
  for (const n of numbers(30)) {
    management.logger('shop').info(`line ${n}`);
    await expect.poll(view.poll, { interval: 5, timeout: 10_000 }).toEqual(numbers(n));
  }
  expect((await get()).text).not.toContain('line 1\n');
});

test.each([
  ['with its copy', true],
  ['whose copy is gone', false],
])('a file that is emptied and regrows between two polls, %s, loses no line that is left', async (_, isCopied) => {
  const { view, path } = await start({ 'management.endpoints.logfile.filePath': 'a.log' }, { files: { 'a.log': '' } });
  const expected: number[] = [];
  let last = 0;
  const append = (count: number, isExpected = true) => {
    for (const _ of numbers(count)) {
      appendFileSync(path('a.log'), `line ${++last}\n`);
      if (isExpected) expected.push(last);
    }
  };
  append(7);
  for (const [round, regrowth] of [42, 42, 3, 60].entries()) {
    expect(await view.poll()).toEqual(expected);
    append(2, isCopied);
    if (isCopied) copyFileSync(path('a.log'), path(`a.log.${round}`));
    truncateSync(path('a.log'));
    append(regrowth);
  }
  expect(await view.poll()).toEqual(expected);
  renameSync(path('a.log'), path('a.log.9'));
  append(1);
  expect(await view.poll()).toEqual(expected);
});
