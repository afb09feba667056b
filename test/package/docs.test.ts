import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { page } from '../../scripts/settings-page.js';
import { application, PROJECT, start } from '../support/script.js';
import { settingsFrom } from '../support/settings.js';

const read = (path: string) => readFileSync(join(PROJECT, path), 'utf8');
const pages = globSync(['README.md', 'CONTRIBUTING.md', 'docs/**/*.md'], { cwd: PROJECT });

const samplesIn = (languages: string) =>
  pages.flatMap((path) =>
    [...read(path).matchAll(new RegExp(`^\`\`\`(${languages})\\n(.*?)^\`\`\``, 'gms'))].map(
      ([, language, code], index) => ({
        name: `${path.replace(/\W/g, '-')}-${index + 1}.${language}`,
        code: code!,
      }),
    ),
  );

test('the settings reference is up to date (npm run docs)', () => {
  expect(read('docs/reference/settings.md')).toBe(page);
});

test('every code sample compiles', async () => {
  const samples = samplesIn('ts|js');
  const compilerOptions = {
    strict: true,
    module: 'nodenext',
    noEmit: true,
    checkJs: true,
    types: ['node'],
    skipLibCheck: true,
  };
  const cwd = application({
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'surroundings.ts': read('test/package/surroundings.ts'),
    ...Object.fromEntries(samples.map(({ name, code }) => [name, code])),
  });
  const { code, stdout } = await start([join(PROJECT, 'node_modules/typescript/bin/tsc')], { cwd }).ended;
  expect([stdout, code]).toEqual(['', 0]);
  expect(samples.length).toBeGreaterThan(30);
});

test.each(samplesIn('yaml'))('the settings in $name are known and valid', ({ code }) => {
  // What a sample takes from the environment is not there, so each such value gets one that fits any secret.
  const files = { 'application.yml': code.replace(/\$\{[^}:]+}/g, 'x'.repeat(32)) };
  expect(settingsFrom({ files }).warnings).toEqual([]);
});

test('every link leads to a file, and to a heading in it', () => {
  const anchorsOf = (path: string) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title!
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((path) =>
    [...read(path).matchAll(/]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(path), file) : path;
      return existsSync(join(PROJECT, target)) && (!anchor || anchorsOf(target).includes(anchor))
        ? []
        : `${path} ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
