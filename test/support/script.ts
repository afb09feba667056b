import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { type Files, folder } from './folder.js';

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));

/** An application folder in which `steelcap` is the built package, and our other dependencies resolve too. */
export function application(files: Files) {
  const outer = folder({
    'app/package.json': '{"name":"scripted","version":"1.2.3","type":"module"}',
    'app/node_modules/.keep': '',
    ...Object.fromEntries(Object.entries(files).map(([name, content]) => [`app/${name}`, content])),
  });
  symlinkSync(join(PROJECT, 'node_modules'), join(outer, 'node_modules'), 'junction');
  symlinkSync(PROJECT, join(outer, 'app/node_modules/steelcap'), 'junction');
  return join(outer, 'app');
}

/** Runs Node as a process of its own. */
export function start(args: string[], { cwd = PROJECT, env = {}, node = process.execPath } = {}) {
  const child = spawn(node, args, { cwd, env: { PATH: process.env.PATH, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].on('data', (chunk) => {
      output[name] += chunk;
    });
  }
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return { child, output, ended };
}

/** Runs a module to its end, in an application folder of its own. */
export async function run(source: string, { files = {}, env = {} } = {}) {
  const root = application({ 'main.js': source, ...files });
  return { root, ...(await start([join(root, 'main.js')], { env }).ended) };
}
