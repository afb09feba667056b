import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PROJECT } from '../../support/script.js';

/** The oldest that the package allows, and the latest of the two lines after it. */
export const NODES = ['20.19.0', '22', '24'];
export const SUBPATHS = ['pino', 'nest', 'security', 'cloudfoundry', 'discovery', 'messaging', 'config-server'];
/** Source that exports each of them. */
export const EVERY_SUBPATH = SUBPATHS.map((name, n) => `export * as part${n} from 'steelcap/${name}';\n`).join('');

/** The README's full example. */
export const EXAMPLE = [...readFileSync(join(PROJECT, 'README.md'), 'utf8').matchAll(/```js\n(.*?)```/gs)].at(-1)![1]!;

/** Runs a program to its end, outside Vitest's own environment, and gives all that it printed. */
export async function exec(cwd: string, command: string, ...args: string[]) {
  const env = { ...process.env, NODE_ENV: undefined, NO_COLOR: '1' };
  const { stdout, stderr } = await promisify(execFile)(command, args, { cwd, env }).catch(({ stdout, stderr }) => {
    throw new Error(`${command} ${args.join(' ')} failed:\n${stdout}${stderr}`);
  });
  return { stdout: stdout.trim(), stderr };
}

export const install = (cwd: string, ...what: string[]) =>
  exec(cwd, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...what);

/** Returns the tarball's path. */
export async function pack(into: string) {
  const { stdout } = await exec(PROJECT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', into);
  return join(into, stdout.split('\n').at(-1)!);
}

/** The path of a Node from npm's registry. */
export async function findNode(version: string) {
  const find = [
    'exec',
    '--yes',
    '--prefer-offline',
    '--package',
    `node@${version}`,
    '--',
    'node',
    '--print',
    'process.execPath',
  ];
  return (await exec(PROJECT, 'npm', ...find)).stdout;
}
