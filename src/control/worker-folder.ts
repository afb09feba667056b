import cluster from 'node:cluster';
import { createHash } from 'node:crypto';
import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { defineSection } from '../config/declaration.js';
import type { Snapshot } from '../config/snapshot.js';
import { boolean, text } from '../config/value-types.js';
import { codeOf, messageOf } from '../support/errors.js';
import type { FailureReporter } from '../support/failure-reporter.js';

export const workerSettings = defineSection({
  title: 'Workers',
  prefix: 'management.workers',
  settings: {
    enabled: {
      key: 'enabled',
      type: boolean,
      fixed: true,
      description: 'Whether changes reach the other workers. Default: in a cluster worker, or if a directory is set.',
    },
    directory: {
      key: 'directory',
      type: text,
      fixed: true,
      description: "Where the workers of one parent process meet. Default: the system's temporary directory.",
    },
  },
});

/**
 * The folder that this process shares with its sibling workers, if it has any. Files are used rather than cluster's
 * messages, because under PM2 the primary is not the application and would not pass them on.
 */
export function workerFolder(
  snapshot: Snapshot,
  root: string,
  name: string,
  failures: FailureReporter,
): string | undefined {
  const { directory, enabled = cluster.isWorker || directory !== undefined } = snapshot.read(workerSettings);
  if (!enabled) return undefined;
  try {
    // Under PM2 one parent runs many applications, each with its `name`.
    const identity = [root, name, process.env.pm_id && process.env.name, startOf(process.ppid)].join('\0');
    const group = `${process.ppid}-${createHash('sha256').update(identity).digest('hex').slice(0, 16)}`;
    return join(privateFolder(resolve(root, directory ?? tmpdir())), group);
  } catch (error) {
    failures.failed(new Error(`${messageOf(error)}; set management.workers.directory`));
    return undefined;
  }
}

/** Also clears away what the workers of parents that have ended left there. */
function privateFolder(parent: string): string {
  const user = process.getuid?.();
  const base = join(parent, `steelcap-${user ?? 'workers'}`);
  mkdirSync(base, { recursive: true, mode: 0o700 });
  // Whoever can write here can change levels and force circuits.
  const stats = lstatSync(base);
  if (user !== undefined && (!stats.isDirectory() || stats.uid !== user || stats.mode & 0o077)) {
    throw new Error(`${base} is not a folder private to this user`);
  }
  for (const old of readdirSync(base).filter((each) => !isAlive(Number.parseInt(each, 10)))) {
    rmSync(join(base, old), { recursive: true, force: true });
  }
  return base;
}

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}

/** A restarted container reuses its process ids, and must not pick up the last run's overrides. */
function startOf(pid: number): string | undefined {
  try {
    return readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1)?.split(' ')[19];
  } catch {
    return undefined;
  }
}
