import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { application, PROJECT, run, start } from '../support/script.js';

test('the types take what is right and refuse what is wrong', async () => {
  const compilerOptions = { strict: true, module: 'nodenext', noEmit: true, types: ['node'], skipLibCheck: true };
  const cwd = application({
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'usage.ts': readFileSync(join(PROJECT, 'test/package/usage.ts')),
  });
  const { code, stdout } = await start([join(PROJECT, 'node_modules/typescript/bin/tsc')], { cwd }).ended;
  expect([stdout, code]).toEqual(['', 0]);
});

test('importing steelcap loads no optional part', async () => {
  const hooks = `import { writeSync } from 'node:fs';
    export const load = (url, context, next) => (writeSync(1, url + '\\n'), next(url, context));`;
  const source = `import { register } from 'node:module';
    register('./hooks.js', import.meta.url);
    await import('steelcap');`;
  const { stdout } = await run(source, { files: { 'hooks.js': hooks } });
  const loaded = stdout.split('\n').filter((url) => url.includes('/dist/') && !url.includes('node_modules'));
  const code = loaded.map((url) => readFileSync(new URL(url), 'utf8')).join();
  expect(code).toContain('function createManagement');
  expect(code).not.toMatch(/function (createDiscovery|createMessaging|createSecurity|adoptPino)|amqplib|proxy-agent/);
});
