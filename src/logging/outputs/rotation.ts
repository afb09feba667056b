import { readdirSync, renameSync, rmSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { unlessLocked } from '../../support/file-lock.js';

export interface RotationPolicy {
  readonly maxSize: number;
  readonly maxHistoryDays: number;
  readonly totalSizeCap: number;
}

const DAY_MS = 86_400_000;

/** Whether a file must be set aside before `adding` more bytes go in. Days are UTC, like the lines' times. */
export function isDue({ size, mtimeMs }: Stats, adding: number, policy: RotationPolicy, date: number): boolean {
  const isFull = policy.maxSize > 0 && size + adding > policy.maxSize;
  return size > 0 && (isFull || Math.floor(mtimeMs / DAY_MS) < Math.floor(date / DAY_MS));
}

/**
 * Renames a file to `<name>.<day>.<n>` and removes the copies that are past keeping. Workers that share the file take
 * turns through a lock, and one that finds it taken just goes on writing: a rename loses no line.
 */
export function rotate(path: string, seen: Stats, policy: RotationPolicy, date: number): void {
  unlessLocked(`${path}.lock`, date, () => {
    // Another worker may have rotated between our look and the lock.
    if (statSync(path, { throwIfNoEntry: false })?.ino !== seen.ino) return;
    const day = new Date(seen.mtimeMs).toISOString().slice(0, 10);
    const last = copiesOf(path).find((copy) => copy.day === day);
    renameSync(path, `${path}.${day}.${(last?.index ?? -1) + 1}`);
    prune(path, policy, date);
  });
}

/** The newest copy always stays, because a worker or a tail may not be done with it. */
function prune(path: string, { maxHistoryDays, totalSizeCap }: RotationPolicy, date: number): void {
  let total = 0;
  for (const [position, copy] of copiesOf(path).entries()) {
    total += statSync(copy.path, { throwIfNoEntry: false })?.size ?? 0;
    const isOld = maxHistoryDays > 0 && Math.floor((date - Date.parse(copy.day)) / DAY_MS) > maxHistoryDays;
    if (position > 0 && (isOld || (totalSizeCap > 0 && total > totalSizeCap))) rmSync(copy.path, { force: true });
  }
}

/** Newest first. Only names that we would have made count, so nothing else is ever removed. */
function copiesOf(path: string): { path: string; day: string; index: number }[] {
  const copies = readdirSync(dirname(path)).flatMap((file) => {
    const [, stem, day = '', index] = /^(.*)\.(\d{4}-\d\d-\d\d)\.(\d+)$/.exec(file) ?? [];
    return stem === basename(path) ? { path: join(dirname(path), file), day, index: Number(index) } : [];
  });
  return copies.sort((a, b) => b.day.localeCompare(a.day) || b.index - a.index);
}
