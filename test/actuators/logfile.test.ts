import { readdirSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { write } from '../support/folder.js';
import { serve } from '../support/service.js';

/** Each file is a second newer than the one before it. */
async function start(filePath: string, files: Record<string, string | Buffer>) {
  const service = await serve({ files, config: { 'management.endpoints.logfile.filePath': filePath } });
  for (const [age, name] of Object.keys(files).entries()) utimesSync(join(service.root, name), age + 1, age + 1);
  return { ...service, get: (path = '') => service.operator.get(`/actuator/logfile${path}`) };
}

describe('the path', () => {
  test('is an exact file before it is a glob', async () => {
    const { get } = await start('l/a[1].log', { 'l/a[1].log': 'exact', 'l/a1.log': 'glob' });
    await get()
      .expect(200, 'exact')
      .expect('content-type', 'text/plain;charset=UTF-8')
      .expect('accept-ranges', 'bytes');
  });

  test("is a glob's newest match, found anew each time", async () => {
    const { get, root } = await start('l/**/app-*.log', {
      'l/app-2.log': 'old',
      'l/x/app-1.log': 'new',
      'l/other.log': 'no',
    });
    await get().expect('new');
    write(root, { 'l/app-3.log': 'rotated' });
    await get().expect('rotated');
  });

  test("is a directory's newest log, and not a hidden file, an archive or a rotator's notes", async () => {
    const files = {
      'l/a.log': 'old',
      'l/b.txt': 'new',
      'l/.swp': 'no',
      'l/application.yml': 'no',
      'l/c.log.gz': 'no',
      'l/x-audit.json': 'no',
      'l/d/e.log': 'no',
    };
    await (await start('l', files)).get().expect('new');
  });

  test('that never existed gives 404, and one that is briefly gone reads as empty', async () => {
    const { get, root } = await start('l/a.log', {});
    await get().expect(404);
    write(root, { 'l/a.log': 'x' });
    await get().expect('x');
    rmSync(join(root, 'l/a.log'));
    await get().set('range', 'bytes=0-').expect(416).expect('content-range', 'bytes */0');
  });

  test('that is not set gives 404 and the setting, if no log is kept in memory either', async () => {
    const { operator } = await serve({
      config: { 'logging.file.name': undefined, 'management.endpoints.logfile.memory-size': 0 },
    });
    await operator.get('/actuator/logfile').expect(404, /set logging.file.name/);
  });
});

describe('ranges', () => {
  const BYTES = Buffer.from('é1234567\n');

  test.each([
    ['bytes=0-0', 0, 0],
    ['bytes=1-3', 1, 3],
    ['bytes=4-', 4, 9],
    ['bytes=9-', 9, 9],
    ['bytes=,0-1,', 0, 1],
    ['bytes=4-99999999999999999999', 4, 9],
    ['bytes=-3', 7, 9],
    ['bytes=-307200', 0, 9],
    ['BYTES=0-1, 2-3', 0, 3],
    ['bytes=50-60,2-3', 2, 3],
  ])('%s is bytes %i to %i', async (range, first, last) => {
    const { get } = await start('a.log', { 'a.log': BYTES });
    const { body } = await get()
      .set({ range })
      .responseType('blob')
      .expect(206)
      .expect('content-range', `bytes ${first}-${last}/10`);
    expect(body).toEqual(BYTES.subarray(first, last + 1));
  });

  test.each(['bytes=10-', 'bytes=-0', 'bytes=5-2', 'bytes=-1-', 'bytes=x', 'bytes='])(
    '%s gets 416 and the size',
    async (range) => {
      await (await start('a.log', { 'a.log': BYTES }))
        .get()
        .set({ range })
        .expect(416)
        .expect('content-range', 'bytes */10');
    },
  );

  test.each([{ range: 'lines=1-2' }, { range: 'bytes=0-1,5-6' }, { range: 'bytes=0-1', 'if-range': '"x"' }])(
    '%j gets the whole file',
    async (headers) => {
      await (await start('a.log', { 'a.log': BYTES })).get().set(headers).expect(200, BYTES.toString());
    },
  );

  test('a long range arrives whole, and no request leaves a file open', async () => {
    const text = Array.from({ length: 60_000 }, (_, i) => `${i}\n`).join('');
    const { get, operator } = await start('a.log', { 'a.log': text });
    await get().set('range', 'bytes=5-').expect(206, text.slice(5));
    const descriptors = () => readdirSync('/dev/fd').length;
    const before = descriptors();
    for (let i = 0; i < 20; i++) {
      await operator.head('/actuator/logfile').expect('content-length', String(text.length));
      await get().set('range', 'bytes=9999999-').expect(416);
    }
    await expect.poll(descriptors).toBeLessThan(before + 5);
  });
});

describe('a file by name', () => {
  const files = {
    'secret.txt': 's',
    'l/.env': 's',
    'l/a.log.1': 'one',
    'l/a2.log': 'two',
    'l/b.log': 'b',
    'l/a.log': 'now',
  };

  test('comes from the set and from nowhere else', async () => {
    const { get, root } = await start('l', files);
    symlinkSync(join(root, 'secret.txt'), join(root, 'l/link.log'));
    await get('/b.log').expect('b');
    await get('/a.log.1').set('range', 'bytes=1-').expect(206, 'ne');
    const outside = [
      '..%2Fsecret.txt',
      '..%5Csecret.txt',
      encodeURIComponent(join(root, 'secret.txt')),
      '.env',
      'link.log',
      '*',
      'a.log%00',
    ];
    for (const name of outside) await get(`/${name}`).expect(404);
  });

  test("of an exact file is one of its rotated copies, and not a neighbour's", async () => {
    const { get } = await start('l/a.log', files);
    await get('/a.log.1').expect('one');
    await get('/a2.log').expect('two');
    await get('/b.log').expect(404);
  });
});
