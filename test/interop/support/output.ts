import { mkdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';

const testFile = basename(expect.getState().testPath!, '.test.ts');
const directory = fileURLToPath(new URL(`../output/${testFile}`, import.meta.url));

// Vitest loads this module anew for each test file, so each directory holds only its file's latest run.
rmSync(directory, { recursive: true, force: true });
mkdirSync(directory, { recursive: true });

/** Where the running test file keeps a log or a screenshot. */
export function outputPath(name: string): string {
  return join(directory, name);
}
