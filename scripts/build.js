import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { build } from 'esbuild';

// The compiler never deletes the output of a source file that is gone.
rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });

// Each entry point becomes one file, because Node takes about half a millisecond to load each module.
await build({
  entryPoints: ['dist/index.js', 'dist/pino.js'],
  outdir: 'dist',
  allowOverwrite: true,
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
});
await import('./build-console.js');
