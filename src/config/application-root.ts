import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { decode } from './formats/decode.js';

export interface Manifest {
  readonly name?: string;
  readonly version?: string;
  readonly description?: string;
}

/** The folder of the nearest `package.json` above the entry script, else the working directory. */
export function findRoot(env: NodeJS.ProcessEnv, argv: readonly string[]): string {
  // PM2 runs its own script and names the application's in the environment.
  const entry = env.pm_exec_path ?? argv[1];
  if (entry === undefined) return process.cwd();
  const script = existsSync(entry) ? realpathSync(entry) : resolve(entry);
  // A script under node_modules is a runner, such as a test tool, and the application is the package around it.
  const [start = script] = script.split(`${sep}node_modules${sep}`);
  for (let folder = start; ; folder = dirname(folder)) {
    if (existsSync(join(folder, 'package.json'))) return folder;
    if (folder === dirname(folder)) return process.cwd();
  }
}

/** The application's `package.json`, or nothing where it has none that can be read. */
export function readManifest(root: string): Manifest {
  try {
    const { name, version, description } = JSON.parse(decode(readFileSync(join(root, 'package.json'))).text);
    const fields = Object.entries({ name, version, description });
    return Object.fromEntries(fields.filter(([, value]) => typeof value === 'string' && value !== ''));
  } catch {
    return {};
  }
}
