// Makes dist/lib, which is what is published, from the compiler's output. There is one implementation, in CommonJS, so that
// a process which both imports and requires the package has one copy of its classes. The ES modules only re-export it.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, posix } from 'node:path';
import { build, transform } from 'esbuild';

const LIB = 'dist/lib';
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const subpaths = Object.keys(manifest.exports).flatMap((path) => /^\.\/([\w-]+)$/.exec(path)?.[1] ?? []);
const entries = { index: 'index', ...Object.fromEntries(subpaths.map((name) => [name, `entries/${name}`])) };

function write(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

// The entry points become a few files, because Node takes about half a millisecond to load each module. A library that is
// not among the dependencies is built in: each of those is one that Jest or a bundler cannot load as it is published.
const { outputFiles, metafile } = await build({
  entryPoints: Object.entries(entries).map(([out, source]) => ({ out, in: `dist/${source}.js` })),
  outdir: LIB,
  write: false,
  metafile: true,
  bundle: true,
  // What they share is one chunk, so that a class is the same class in each. Only ES modules can be split.
  splitting: true,
  format: 'esm',
  chunkNames: 'chunk-[hash]',
  platform: 'node',
  mainFields: ['module', 'main'],
  tsconfigRaw: {},
  external: [...Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }), 'supports-color'],
  inject: ['scripts/sandbox-globals.js'],
  define: Object.fromEntries(['crypto', 'CryptoKey', 'performance'].map((name) => [name, `nodeGlobals.${name}`])),
  plugins: [
    {
      name: 'console page',
      setup: ({ onResolve }) =>
        onResolve({ filter: /console-page\.js$/ }, () => ({ path: './console-page.js', external: true })),
    },
  ],
});

// esbuild exports through two getters, which V8 cannot see through, and one getter slows the whole object. No export is
// assigned twice, so only one that is made on first use needs them.
const PLAIN_EXPORTS = `module.exports = Object.defineProperties({}, Object.fromEntries(
  Object.entries(Object.getOwnPropertyDescriptors(module.exports)).map(([name, getter]) =>
    [name, module.exports[name] === undefined ? getter : { value: module.exports[name] }])));
`;

for (const { path, text } of outputFiles) {
  // In an ES module esbuild renames `require`, which the application's own bundler would then not follow.
  const { code } = await transform(text.replaceAll(/\b__require\(/g, 'require('), {
    format: 'cjs',
    platform: 'node',
    supported: { 'dynamic-import': false },
  });
  // Jest 26 does not know the `node:` prefix, and esbuild does not know this one module without it.
  const loadable = code.replaceAll(/require\("node:(?!inspector\/)/g, 'require("');
  write(path, basename(path).startsWith('chunk-') ? loadable + PLAIN_EXPORTS : loadable);
}
write(join(LIB, 'package.json'), '{ "type": "commonjs" }\n');

// TypeScript has this built in only from 5.4 on.
const NO_INFER = 'type NoInfer<Type> = [Type][Type extends unknown ? 0 : never];\nexport {};\n';

/** Copies a declaration file and those that it leads to. */
const copied = new Set();
function copyTypes(source) {
  if (copied.has(source)) return;
  copied.add(source);
  const text = readFileSync(`dist/${source}.d.ts`, 'utf8');
  write(join(LIB, 'types', `${source}.d.ts`), text.includes('NoInfer<') ? `${text}${NO_INFER}` : text);
  for (const [, target] of text.matchAll(/["'](\.\.?\/[^"']+)\.js["']/g))
    copyTypes(posix.join(posix.dirname(source), target));
}

for (const [name, source] of Object.entries(entries)) {
  copyTypes(source);
  const { exports } = metafile.outputs[`${LIB}/${name}.js`];
  write(join(LIB, `${name}.mjs`), `export { ${exports.join(', ')} } from './${name}.js';\n`);
  for (const ending of ['d.ts', 'd.mts'])
    write(join(LIB, `${name}.${ending}`), `export * from './types/${source}.js';\n`);
}

// Jest before 28, and TypeScript's `node10`, do not read `exports`. They find a subpath as a folder.
for (const name of subpaths) {
  write(join(name, 'package.json'), `{ "main": "../${LIB}/${name}.js", "types": "../${LIB}/${name}.d.ts" }\n`);
}

const builtIn = new Set(Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/[^/]+/.exec(path) ?? []));
const notices = [...builtIn].sort().map((folder) => {
  const { version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  return `${basename(folder)} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8') : ''}`;
});
write(join(LIB, 'THIRD-PARTY.txt'), notices.join('\n\n'));
