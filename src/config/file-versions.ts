import { type Stats, statSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { codeOf } from '../support/errors.js';

export const MISSING = 'missing';

/** Listing a folder with more entries than this costs more than asking for each file. */
const MAX_LISTED = 500;

/** A text that changes whenever the file does. */
export function versionNow(path: string): string {
  try {
    return versionOf(statSync(path, { throwIfNoEntry: false }));
  } catch {
    return MISSING;
  }
}

/**
 * Returns the function that gives the present versions of files whose last ones are known. Some forty files that could
 * hold settings are missing, and asking for each makes an error, so those are looked for in a listing of their folder.
 */
export function versionPoller(): (known: ReadonlyMap<string, string>) => Promise<string[]> {
  const crowded = new Set<string>();

  /** Undefined where a listing cannot tell. */
  const namesIn = async (folder: string): Promise<string[] | undefined> => {
    if (crowded.has(folder)) return undefined;
    const names = await readdir(folder).catch((error) => (codeOf(error) === 'ENOENT' ? [] : undefined));
    if (names && names.length > MAX_LISTED) crowded.add(folder);
    return names?.map(folded);
  };

  return (known) => {
    const listings = new Map<string, ReturnType<typeof namesIn>>();
    const isAbsent = async (path: string): Promise<boolean> => {
      const folder = dirname(path);
      if (!listings.has(folder)) listings.set(folder, namesIn(folder));
      return (await listings.get(folder))?.includes(folded(basename(path))) === false;
    };
    return Promise.all(
      [...known].map(async ([path, version]) =>
        version === MISSING && (await isAbsent(path)) ? MISSING : stat(path).then(versionOf, () => MISSING),
      ),
    );
  };
}

/** Some file systems take names that differ in case, or in how accents are encoded, for the same. */
function folded(name: string): string {
  return name.normalize().toLowerCase();
}

function versionOf(stats: Stats | undefined): string {
  return stats ? `${stats.ino}:${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}` : MISSING;
}
