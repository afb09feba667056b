import { appendFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { replyWithTail } from '../../actuators/logfile/admin-tail.js';
import { TransportWatch } from '../../src/logging/adapters/winston/watch.js';
import { LogFiles } from '../../src/logging/files/log-files.js';
import { Tail } from '../../src/logging/files/tail.js';
import { Loggers } from '../../src/logging/loggers.js';
import { WinstonOutput } from '../../src/logging/outputs/winston.js';
import { Overrides } from '../../src/support/overrides.js';
import { FakeClock } from '../support/clock.js';
import { folder } from '../support/folder.js';
import { numbers, numbersIn } from '../support/logs.js';

test("loggers past 10,000 are not listed, and follow their ancestor's level", () => {
  const loggers = new Loggers({ rankNow: ({ rank }: any) => rank } as any, new FakeClock());
  for (const n of numbers(9999)) loggers.get(`l${n}`);
  const late = loggers.get('l1.late');
  loggers.levels.overrides.set(['l1'], 'TRACE', { by: 'test' });
  expect([loggers.categories().length, late.level()]).toEqual([10_000, 'TRACE']);
});

test('a transport that has stalled is held 100,000 records, and costs one warning', () => {
  const reporter = { info() {}, warn: vi.fn() };
  const stalled = Object.assign(new Writable({ objectMode: true, write() {} }), { log() {} });
  const output = new WinstonOutput([stalled as any], (each) => new TransportWatch(each, new FakeClock(), reporter));
  const write = (count: number) => {
    for (let n = 0; n < count; n++) output.write('{"time":0,"message":"x"}\n', { level: 'INFO' } as any, undefined);
  };
  write(100_000);
  expect(reporter.warn).not.toHaveBeenCalled();
  write(100);
  expect(reporter.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('it has stalled'));
});

function tailed() {
  const [root, clock] = [folder(), new FakeClock()];
  const tail = new Tail(new Overrides(clock), () => {}, clock);
  onTestFinished(() => tail.close());
  const poll = async () => {
    const content = await tail.content(new LogFiles(root, 'a.log'));
    let text = '';
    for await (const chunk of content.read(content.oldest, content.size)) text += chunk;
    content.close();
    return numbersIn(text);
  };
  return { clock, poll, path: join(root, 'a.log') };
}

test('the tail spans the last 16 files', async () => {
  const { poll, path } = tailed();
  for (const n of numbers(17)) {
    appendFileSync(path, `line ${n}\n`);
    await poll();
    renameSync(path, `${path}.${n}`);
  }
  expect(await poll()).toEqual(numbers(17).slice(1));
});

test('the tail lets go of a deleted file a minute after the last poll', async () => {
  const { poll, path, clock } = tailed();
  appendFileSync(path, 'line 1\n');
  await poll();
  rmSync(path);
  await clock.advance(59_999);
  expect(await poll()).toEqual([1]);
  await clock.advance(60_000);
  expect(await poll()).toEqual([]);
});

test('a viewer that is over 16 MiB behind gets the last 16', () => {
  const size = 20 * 2 ** 20;
  const { headers } = replyWithTail({ size, oldest: 0, async *read() {}, close() {} }, 'bytes=5-');
  expect(headers).toMatchObject({ 'content-range': `bytes ${4 * 2 ** 20}-${size - 1}/${size}` });
});
