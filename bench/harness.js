import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);

/** Starts a script in a process of its own, so that no contender warms or litters another's engine. */
export function launch(script, args, options = {}) {
  return fork(fileURLToPath(script), args.map(String), { execArgv: ['--expose-gc'], ...options });
}

/** The next message from a child. A child that ends without one is an error. */
export function reply(child) {
  return new Promise((resolve, reject) => {
    child.once('message', resolve);
    child.once('close', (code) => reject(new Error(`${child.spawnargs.slice(2).join(' ')} ended with code ${code}`)));
  });
}

export async function measure(script, ...args) {
  const child = launch(script, args);
  const [result] = await Promise.all([reply(child), once(child, 'close')]);
  return result;
}

/** In a child: sends the result and ends. */
export function report(result) {
  process.send(result, () => process.exit(0));
}

const folders = [];
process.on('exit', () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** A folder that goes when the process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'steelcap-bench-'));
  folders.push(folder);
  return folder;
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Each contender's median, over rounds in which they take turns so that a noisy moment hits them alike. */
export async function compare(contenders, run) {
  const results = Object.fromEntries(contenders.map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of contenders) results[name].push(await run(name));
  }
  return Object.fromEntries(contenders.map((name) => [name, median(results[name])]));
}

export function show(title, figures, unit) {
  const digits = (value) => (value >= 100 ? Math.round(value) : Number(value.toPrecision(3)));
  const parts = Object.entries(figures).map(([name, value]) => `${name} ${digits(value)}`);
  console.log(`\n${title} (${unit})\n  ${parts.join(', ')}`);
}

export function target(label, value, { atLeast = Number.NEGATIVE_INFINITY, atMost = Number.POSITIVE_INFINITY }) {
  const wanted = Number.isFinite(atLeast) ? `at least ${atLeast}` : `at most ${atMost}`;
  console.log(
    `  ${value >= atLeast && value <= atMost ? 'met   ' : 'MISSED'} ${label}: ${value.toFixed(2)} (${wanted})`,
  );
}
