import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { page } from '../../scripts/settings-page.js';
import { application, PROJECT, start } from '../support/script.js';

test('the settings reference is up to date (npm run docs)', () => {
  expect(readFileSync(join(PROJECT, 'docs/settings-reference.md'), 'utf8')).toBe(page);
});

test('CommonJS can require it', async () => {
  const cwd = application({ 'main.cjs': `console.log(typeof require('steelcap').createManagement)` });
  expect((await start(['main.cjs'], { cwd }).ended).stdout).toBe('function\n');
});

test('the types take what is right and refuse what is wrong', async () => {
  const compilerOptions = { strict: true, module: 'nodenext', noEmit: true, types: ['node'], skipLibCheck: true };
  const cwd = application({
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'usage.ts': readFileSync(join(PROJECT, 'test/package/usage.ts')),
  });
  const { code, stdout } = await start([join(PROJECT, 'node_modules/typescript/bin/tsc')], { cwd }).ended;
  expect([stdout, code]).toEqual(['', 0]);
});
