import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MemoryOutput } from '../../src/logging/outputs/memory.js';
import { startCluster } from '../support/cluster.js';
import { numbers, numbersIn, viewer } from '../support/logs.js';
import { serve } from '../support/service.js';

async function start(config = {}, files = {}) {
  const service = await serve({ config: { 'logging.file.name': undefined, ...config }, files });
  return { ...service, get: (headers = {}) => service.operator.get('/actuator/logfile').set(headers) };
}

test('with no file, a viewer gets every line once while the oldest are dropped', async () => {
  const { management, get } = await start({ 'management.endpoints.logfile.memory-size': '2KB' });
  const view = viewer(get);
  let written = 0;
  for (const count of [0, 1, 0, 20, 20, 20, 1]) {
    for (const _ of numbers(count)) management.logger('shop').info(`line ${++written} é`);
    expect(await view.poll()).toEqual(numbers(written));
  }
  const { text } = await get().expect(200);
  expect([Buffer.byteLength(text) <= 2048, text[4], numbersIn(text).at(-1)]).toEqual([true, '-', written]);

  const { headers } = await get({ range: 'bytes=0-' }).expect(206, text);
  const [oldest, , total] = headers['content-range']!.match(/\d+/g)!.map(Number);
  expect(total! - oldest!).toBe(Buffer.byteLength(text));
  await get({ range: 'bytes=-4' }).expect(206, ' é\n');
  for (const range of [`${total}-`, `0-${oldest! - 1}`]) await get({ range: `bytes=${range}` }).expect(416);
});

test('it holds the last 4 MiB by default', async () => {
  const { management, get } = await start();
  for (const n of numbers(5000)) management.logger('shop').info(`line ${n} ${'x'.repeat(1000)}`);
  expect(4 * 2 ** 20 - Number((await get()).headers['content-length'])).toSatisfy((n: number) => n >= 0 && n < 1100);
});

test('what is held is the longest run of whole lines that fits, at the offsets that they always had', async () => {
  const line = fc.tuple(fc.constantFrom('a', 'é', '🥾'), fc.nat(9000)).map(([char, n]) => `${char.repeat(n)}\n`);
  const steps = fc.array(fc.tuple(line, fc.boolean()), { maxLength: 30 });
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 60_000 }), steps, async (capacity, given) => {
    const memory = new MemoryOutput(capacity);
    for (const [text, isRead] of given) {
      memory.write(text);
      if (isRead) memory.content();
    }
    const lines = given.map(([text]) => text);
    const size = Buffer.byteLength(lines.join(''));
    while (Buffer.byteLength(lines.join('')) > capacity) lines.shift();
    const content = memory.content();
    const chunks = [];
    for await (const chunk of content.read(content.oldest, size)) chunks.push(chunk);
    expect([content.size, String(Buffer.concat(chunks))]).toEqual([size, lines.join('')]);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test('a worker that serves its own memory says what that means', async () => {
  const { client } = await startCluster(1, { env: { LOGGING_FILE_NAME: '' } });
  await client.get('/actuator/logfile').expect(200, /WARN .*Each worker keeps only its own lines.*logging.file.name/);
});

test('logging.file.path gives spring.log, and only a warning if that cannot be written', async () => {
  const { operator } = await start({ 'logging.file.path': 'logs' });
  await operator.get('/actuator/logfile/spring.log').expect(200, /Endpoints at/);
  const { get } = await start({ 'logging.file.path': 'taken' }, { taken: '' });
  await get().expect(200, /WARN .*logging.file.path leads to .*spring.log, which cannot be written/);
});
