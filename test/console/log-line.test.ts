import { expect, test } from 'vitest';
import { filtered, parseLines } from '../../console/data/log-line.js';
import { FORMATS } from '../../src/logging/formats/formats.js';
import { ecs, logstash } from '../../src/logging/formats/spring.js';

const traceId = 'a'.repeat(32);
const trace = { app: 'my shop', traceId, spanId: 'b'.repeat(16), parentSpanId: '0'.repeat(16), sampled: true };
const record = { time: 0, level: 'WARN' as const, logger: 'shop', message: 'late : [x]', fields: { id: 7 }, trace };

test.each([
  FORMATS.text(record).trim(),
  FORMATS.json(record).trim(),
  `\uFEFF\x1b[32m${FORMATS.text(record).trim()}\x1b[0m`,
  ecs({ name: 'my shop' } as any)(record, false).trim(),
  logstash(record, false).trim(),
  JSON.stringify({ level: 40, time: 0, pid: 1, name: 'shop', traceId, id: 7, msg: 'late : [x]' }),
])('reads %s', (text) => {
  expect(parseLines([text])[0]).toMatchObject({
    time: '1970-01-01T00:00:00.000Z',
    level: 'WARN',
    logger: 'shop',
    traceId,
    message: 'late : [x] {"id":7}',
  });
});

test('shows anything else as it is, and keeps a stack trace with its line', () => {
  const texts = [
    '{not json',
    ...FORMATS.text({ ...record, fields: { error: { stack: 1 } } }).split('\n', 1),
    '\tError: deep',
    '\t  at f',
  ];
  const lines = parseLines(texts);
  const ids = (filter: object) =>
    filtered(lines, { level: '', text: '', traceId: '', ...filter }).map(({ id }) => id - 1);
  expect(lines[0]!.message).toBe('{not json');
  expect([
    ids({ level: 'WARN' }),
    ids({ level: 'ERROR' }),
    ids({ text: 'DEEP' }),
    ids({ traceId, text: 'none' }),
  ]).toEqual([[1, 2, 3], [], [2], [1, 2, 3]]);
});
