import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

// The compiler never deletes the output of a source file that is gone.
rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });

// The entry points become a few files, because Node takes about half a millisecond to load each module.
await build({
  entryPoints: Object.values(manifest.exports).flatMap((entry) => entry.default ?? []),
  outdir: 'dist',
  allowOverwrite: true,
  bundle: true,
  // What they share is one chunk, so that a class is the same class in each.
  splitting: true,
  chunkNames: 'chunks/[hash]',
  packages: 'external',
  platform: 'node',
  format: 'esm',
});
await import('./build-console.js');
