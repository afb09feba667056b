import { existsSync, readdirSync, readFileSync, renameSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import winston from 'winston';
import { folder } from '../support/folder.js';
import { numbers, numbersIn, wholeLog } from '../support/logs.js';
import { application, start } from '../support/script.js';
import { manage } from '../support/service.js';

const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000);
const copyOf = (days: number, index = 0) => `app.log.${daysAgo(days).toISOString().slice(0, 10)}.${index}`;

function writer(file: object, files = {}) {
  const managed = manage({ files, config: { logging: { file, 'level.steelcap': 'OFF' } } });
  const write = (count: number) => {
    for (const n of numbers(count)) managed.management.logger('shop').info(`line ${n}`);
    return managed.logged();
  };
  return { ...managed, write, names: () => readdirSync(managed.root).sort() };
}

describe('rotation', () => {
  test('by size keeps every line, in order, in files within the limit', async () => {
    const { write, root, names } = writer({ 'max-size': '2KB' });
    await write(500);
    expect(numbersIn(wholeLog(root))).toEqual(numbers(500));
    expect(names().length).toBeGreaterThan(12);
    for (const name of names()) expect(statSync(join(root, name)).size).toBeLessThanOrEqual(2048);
  });

  test('by day names the file for the day it was written, and removes only our own old copies', async () => {
    const files = {
      'app.log': 'old\n',
      [copyOf(1)]: '',
      [copyOf(3)]: '',
      [copyOf(6)]: '',
      'app.log.1': '',
      'other.log.2001-01-01.0': '',
    };
    const { write, root, names } = writer({ 'max-history': 4 }, files);
    const [yesterday, next] = [daysAgo(1), copyOf(1, 1)];
    utimesSync(join(root, 'app.log'), yesterday, yesterday);
    expect(await write(1)).not.toContain('old');
    expect(readFileSync(join(root, next), 'utf8')).toBe('old\n');
    expect(names()).toEqual(['app.log', 'app.log.1', copyOf(3), copyOf(1), next, 'other.log.2001-01-01.0']);
  });

  test('keeps the newest copies within the total size', async () => {
    const { write, root } = writer({ 'max-size': '1KB', 'total-size-cap': '3KB' });
    await write(500);
    const kept = numbersIn(wholeLog(root));
    expect(wholeLog(root).length).toBeLessThanOrEqual(4096);
    expect(kept).toEqual(numbers(500).slice(-Math.max(kept.length, 30)));
  });

  test('waits for a lock, but not for one that a dead worker left', async () => {
    const { write, root, names } = writer({ 'max-size': 100 }, { 'app.log.lock': '' });
    await write(5);
    expect(names()).toEqual(['app.log', 'app.log.lock']);
    utimesSync(join(root, 'app.log.lock'), daysAgo(1), daysAgo(1));
    await write(2);
    expect(names()).toEqual(['app.log', expect.stringMatching(/\.0$/)]);
  });

  test('by another program is followed', async () => {
    const { write, root } = writer({});
    await write(2);
    renameSync(join(root, 'app.log'), join(root, 'moved.log'));
    expect(numbersIn(await write(1))).toEqual([1]);
  });
});

function script(ending: string, config: object = { 'logging.file.name': 'app.log', 'logging.console.enabled': false }) {
  const root = application({
    'main.js': `
      const management = (await import('steelcap')).createManagement({ config: ${JSON.stringify(config)} });
      const log = management.logger('shop');
      let n = 0;
      const write = (count) => { while (count--) log.info('line ' + ++n); };
      ${ending}`,
  });
  return { root, ...start([join(root, 'main.js')]) };
}

test.each([
  ['close', 'write(1999); await management.close(); write(1); process.kill(process.pid, "SIGKILL");'],
  ['process.exit', 'write(2000); process.exit(3);'],
  ['an exit handler', 'process.on("exit", () => write(10)); write(1990); process.exit();'],
  ['an uncaught exception', 'setTimeout(() => { write(2000); throw new Error("crash"); });'],
  ['an unhandled rejection', 'write(2000); Promise.reject(new Error("crash"));'],
  [
    'a handled SIGTERM',
    'process.on("SIGTERM", () => process.exit(write(2000))); setInterval(() => {}, 1000); process.kill(process.pid);',
  ],
])('every line is in the file after %s', async (_, ending) => {
  const { root, ended } = script(ending);
  await ended;
  expect(numbersIn(wholeLog(root))).toEqual(numbers(2000));
});

const FLOOD = 'for (let turn = 0; turn < 50; turn++) { write(1000); await new Promise(setImmediate); }';

test('a full disk is reported once, and the service goes on', async ({ skip }) => {
  skip(!existsSync('/dev/full') && !process.env.CI, 'this system has no /dev/full');
  const { code, stderr } = await script(FLOOD, { 'logging.file.name': '/dev/full', 'logging.console.enabled': false })
    .ended;
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^Writing the log file failed \(ENOSPC\).*\n$/)]);
});

test('a closed pipe is reported once, and the file still gets every line', async () => {
  const { child, root, ended } = script(FLOOD, { 'logging.file.name': 'app.log' });
  child.stdout.destroy();
  expect((await ended).code).toBe(0);
  expect(wholeLog(root).match(/standard output failed \(EPIPE\)/g)).toHaveLength(1);
  expect(numbersIn(wholeLog(root))).toHaveLength(50_000);
});

test('a burst to a winston transport is all written by the time of closing', async () => {
  const root = folder();
  const { management } = manage({ transports: [new winston.transports.File({ filename: join(root, 'app.log') })] });
  for (const n of numbers(12_000)) management.logger('shop').info(`line ${n}`);
  await management.close();
  expect(numbersIn(wholeLog(root))).toEqual(numbers(12_000));
});
