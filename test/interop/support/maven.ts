import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { globSync } from 'tinyglobby';
import { findTool } from './tools.js';

const peers = fileURLToPath(new URL('../peers', import.meta.url));

/** Builds a directory of peers/ unless it is up to date, and returns its target directory. */
export async function buildPeer(name: string): Promise<string> {
  const target = join(peers, name, 'target');
  const stamp = join(target, 'sources.sha256');
  const digest = digestSources();
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return target;

  // Maven would leave the jars of an earlier version on the class path.
  rmSync(target, { recursive: true, force: true });
  const build = promisify(execFile)(findTool('mvn'), ['--batch-mode', '--quiet', 'compile'], {
    cwd: join(peers, name),
  });
  await build.catch(({ stdout, stderr }) => {
    throw new Error(`Maven could not build the ${name} peer:\n${stdout}${stderr}`);
  });
  writeFileSync(stamp, digest);
  return target;
}

// Peers share parent POMs and sources, so a change to any of them counts for all.
function digestSources(): string {
  const hash = createHash('sha256');
  for (const file of globSync('**', { cwd: peers, ignore: '*/target' }).sort()) {
    hash.update(file).update(readFileSync(join(peers, file)));
  }
  return hash.digest('hex');
}
