import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';

const cli = createRequire(import.meta.url).resolve('pm2/bin/pm2');

/** Runs a script in cluster mode under a PM2 daemon of its own, which contacts nothing and ends with the test. */
export async function startUnderPm2(script: URL, instances: number, env: Record<string, string>) {
  // Not in the output folder: PM2's sockets go here, and a socket's path has to be short.
  const home = mkdtempSync(join(tmpdir(), 'pm2-'));
  const isolated = {
    PATH: process.env.PATH,
    PM2_HOME: home,
    TMPDIR: home,
    // These turn off the version check at first use, the daily one, and the pm2.io agent.
    PM2_DISCRETE_MODE: 'true',
    PM2_DISABLE_VERSION_CHECK: 'true',
    PM2_NO_INTERACTION: 'true',
  };
  const pm2 = async (...args: string[]) =>
    (await promisify(execFile)(process.execPath, [cli, ...args], { cwd: home, env: isolated })).stdout;
  onTestFinished(async () => {
    await pm2('kill');
    rmSync(home, { recursive: true, force: true });
  });

  const app = {
    name: 'shop',
    script: fileURLToPath(script),
    exec_mode: 'cluster',
    instances,
    env,
    // A worker that crashes must fail the test, not be replaced.
    autorestart: false,
    // The defaults, of a few seconds, are too short for a busy machine.
    listen_timeout: 30_000,
    kill_timeout: 30_000,
    pmx: false,
    vizion: false,
  };
  writeFileSync(join(home, 'apps.json'), JSON.stringify({ apps: [app] }));
  await pm2('start', 'apps.json');

  return {
    pids: async () => (await pm2('pid', app.name)).trim().split('\n').map(Number),
    scale: (count: number) => pm2('scale', app.name, String(count)),
    reload: () => pm2('reload', app.name),
    stop: () => pm2('stop', app.name),
  };
}
