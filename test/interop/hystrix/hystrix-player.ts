import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { buildPeer } from '../support/maven.js';
import { outputPath } from '../support/output.js';
import { mainClass, quickStart } from '../support/peers.js';
import { findTool } from '../support/tools.js';
import type { Observation, Suite } from './script.js';

/** Plays every scenario through hystrix-core in a JVM, and returns what each step showed. */
export async function playHystrix(suite: Suite): Promise<Observation[][]> {
  const target = await buildPeer('hystrix');
  const [input, output] = [outputPath('suite.json'), outputPath('hystrix.json')];
  writeFileSync(input, JSON.stringify(suite));
  const args = [...quickStart, ...mainClass(target, 'ScenarioRunner'), input, output];
  await promisify(execFile)(findTool('java'), args, { env: {}, timeout: 180_000 });
  return JSON.parse(readFileSync(output, 'utf8'));
}
