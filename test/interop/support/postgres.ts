import { execFileSync } from 'node:child_process';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from './ports.js';
import { startProcess } from './process.js';
import { findTool } from './tools.js';

/** Starts an empty PostgreSQL. `env` is what a client needs to reach it. */
export async function startPostgres() {
  const [folder, port] = [mkdtempSync(join(tmpdir(), 'steelcap-postgres-')), await freePort()];
  chmodSync(folder, 0o777);
  const data = join(folder, 'data');
  // It refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534, cwd: folder } : {};
  execFileSync(findTool('initdb'), ['--no-sync', '--auth=trust', '--username=shop', data], user);
  const running = await startProcess({
    name: `postgres-${port}`,
    command: findTool('postgres'),
    args: ['-D', data, '-F', '-h', '127.0.0.1', '-p', String(port), '-k', ''],
    ready: /ready to accept connections/,
    user,
  });
  return {
    env: { PGHOST: '127.0.0.1', PGPORT: String(port), PGUSER: 'shop', PGDATABASE: 'postgres' },
    stop: () => running.stop().finally(() => rmSync(folder, { recursive: true, force: true })),
  };
}
