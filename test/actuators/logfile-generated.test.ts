import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { replyWithRange } from '../../actuators/logfile/ranges.js';
import { LogFiles } from '../../src/logging/files/log-files.js';
import { folder } from '../support/folder.js';

async function answer(bytes: Buffer, range: string) {
  const content = {
    size: bytes.length,
    oldest: 0,
    async *read(start: number, end: number) {
      yield bytes.subarray(start, end);
    },
    close() {},
  };
  const { status, headers, body }: any = replyWithRange(content, range);
  const sent = status === 416 ? [] : [...Buffer.concat(await body.toArray())];
  if (status !== 416) expect(headers['content-length']).toBe(sent.length);
  return { status, range: headers['content-range'], sent };
}

/** Each byte holds its own offset. */
const files = fc.nat(12).map((size) => Buffer.from([...Array(size).keys()]));

test('ranges get just the bytes that they name, or the whole file where those have a gap', async () => {
  const offsets = fc.oneof({ weight: 9, arbitrary: fc.nat(14) }, fc.constant(2 ** 64));
  type Spec = [written: string, names: (at: number, size: number) => boolean];
  const specs = fc.oneof(
    fc.tuple(offsets, offsets).map(([from, to]): Spec => [`${from}-${to}`, (at) => at >= from && at <= to]),
    offsets.map((from): Spec => [`${from}-`, (at) => at >= from]),
    offsets.map((last): Spec => [`-${last}`, (at, size) => at >= size - last]),
  );
  const lists = fc.array(specs, { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(files, lists, fc.constantFrom(',', ', ', ' ,,'), async (bytes, list, comma) => {
    const named = [...bytes].filter((at) => list.some(([, names]) => names(at, bytes.length)));
    const [first, last] = [named[0]!, named.at(-1)!];
    expect(await answer(bytes, `bytes=${list.map(([written]) => written).join(comma)}`)).toEqual(
      named.length === 0
        ? { status: 416, range: `bytes */${bytes.length}`, sent: [] }
        : last - first >= named.length
          ? { status: 200, range: undefined, sent: [...bytes] }
          : { status: 206, range: `bytes ${first}-${last}/${bytes.length}`, sent: named },
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a range with a stray character anywhere gets 416', async () => {
  const ranges = fc.constantFrom('0-5', '2-', '-3', '0-1,2-3');
  const property = fc.asyncProperty(ranges, fc.nat(7), fc.constantFrom(...'x.+=;e-'), async (range, at, stray) => {
    const { status } = await answer(Buffer.alloc(9), `bytes=${range.slice(0, at)}${stray}${range.slice(at)}`);
    expect(status).toBe(416);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

const OWN = ['logs/app.log', 'logs/app.log.1', 'logs/app2.log'];
const OTHERS = ['.hidden.log', 'app.log.2.gz', 'app.log.lock', 'application.yml', 'server.key', '.old/kept.log'];
const TREE = [
  ...[...OWN, 'logs/other.log', 'logs/deep/inner.log', ...OTHERS.map((name) => `logs/${name}`)],
  ...['secret.log', 'logs2/app.log', 'private/app.log.3', 'private/secret.log'],
];

test.each([
  ['logs/app.log', OWN],
  ['logs', [...OWN, 'logs/other.log']],
  ['logs/app*', OWN],
  ['logs/*/*.log', ['logs/deep/inner.log']],
  ['logs/**', [...OWN, 'logs/other.log', 'logs/deep/inner.log']],
  ['logs/none-*.log', []],
])('the log path %s yields its own files, and no name leads to another', async (given, members) => {
  const root = folder(Object.fromEntries(TREE.map((path) => [path, ''])));
  symlinkSync(join(root, 'secret.log'), join(root, 'logs/app.log.4'));
  symlinkSync(join(root, 'private'), join(root, 'logs/linked'));
  const logs = new LogFiles(root, given);
  expect((await logs.all()).map(({ path }) => relative(root, path)).sort()).toEqual(members.toSorted());

  const nameOf = (path: string) => path.split('/').at(-1)!;
  const steps = fc.constantFrom('../', '..\\', './', '/', '%2e%2e%2f', 'logs/', 'linked/', 'private/', `${root}/`, '*');
  const names = fc.tuple(
    fc.string({ unit: steps, maxLength: 2 }),
    fc.constantFrom(...TREE.map(nameOf), 'app.log.4', '*', '..', ''),
    fc.constantFrom('', '', '', '\0', '/', '/.'),
  );
  const property = fc.asyncProperty(names, async (parts) => {
    const name = parts.join('');
    const found = await logs.named(name);
    expect(found && relative(root, found.path)).toBe(members.find((path) => nameOf(path) === name));
  });
  await fc.assert(property, { seed: 1, numRuns: 80, examples: TREE.map((path) => [['', nameOf(path), '']] as any) });
});
