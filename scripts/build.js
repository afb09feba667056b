import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';

// The compiler never deletes the output of a source file that is gone.
rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
await import('./build-package.js');
await import('./build-console.js');
