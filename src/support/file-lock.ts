import { closeSync, openSync, rmSync, statSync } from 'node:fs';
import { codeOf } from './errors.js';

/** A lock this old was left by a process that died while holding it. */
const STALE_LOCK_MS = 10_000;

/** Does the work unless another process has the lock. It never waits: the caller is bound to come again. */
export function unlessLocked(lock: string, date: number, work: () => void): void {
  try {
    closeSync(openSync(lock, 'wx'));
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    const taken = statSync(lock, { throwIfNoEntry: false });
    if (taken && date - taken.mtimeMs > STALE_LOCK_MS) rmSync(lock, { force: true });
    return;
  }
  try {
    work();
  } finally {
    rmSync(lock, { force: true });
  }
}
