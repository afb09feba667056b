import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder } from './support/folder.js';
import { start } from './support/script.js';

test('the sample prints what to try, falls back while its service fails, and ends on SIGTERM', async () => {
  const env = { UI_PORT: '0', SERVICE_PORT: '0', LOG_DIR: folder() };
  const { child, output, ended } = start(['dist/sample-app/main.js'], { env });
  await expect.poll(() => output.stdout, { timeout: 20_000 }).toContain('uniq -c\n');
  const [, credentials, breakUrl] = /curl -u (\S+) -X POST (\S+)/.exec(output.stdout)!;
  const fortuneUrl = /Front end +(\S+)/.exec(output.stdout)![1]!;
  const isFallback = async () => ((await (await fetch(fortuneUrl)).json()) as any).isFallback;

  await expect.poll(isFallback, { timeout: 10_000 }).toBeUndefined();
  await fetch(breakUrl!, { method: 'POST', headers: { authorization: `Basic ${btoa(credentials!)}` } });
  for (let i = 0; i < 20; i++) expect(await isFallback()).toBe(true);
  await expect
    .poll(() => readFileSync(join(env.LOG_DIR, 'fortune-ui.log'), 'utf8'))
    .toContain('Circuit getFortune is OPEN');
  expect(output.stdout).toMatch(/^Console: http:\S+\/actuator\/console\n/);

  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
});
