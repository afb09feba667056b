// Measures the logfile endpoint on a large file and on a large directory.
import { once } from 'node:events';
import { appendFileSync, mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import express from 'express';
import { createManagement } from 'steelcap';
import { median, report, scratchFolder } from '../harness.js';

const root = scratchFolder();
const TAIL_BYTES = 300 * 1024;

async function serve(filePath) {
  const endpoints = { 'web.exposure.include': 'logfile', logfile: { filePath } };
  const config = { 'logging.console.enabled': false, management: { endpoints, 'security.enabled': false } };
  const server = express().use(createManagement({ root, config }).middleware).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return async () => {
    const start = performance.now();
    const response = await fetch(`http://127.0.0.1:${server.address().port}/actuator/logfile`, {
      headers: { range: `bytes=-${TAIL_BYTES}` },
    });
    if ((await response.arrayBuffer()).byteLength !== TAIL_BYTES) throw new Error(`${filePath} gave a wrong answer`);
    return performance.now() - start;
  };
}

/** Sparse but for its end, so that 5 GB needs no disk. */
function createLog(name, size) {
  writeFileSync(join(root, name), '');
  truncateSync(join(root, name), size - TAIL_BYTES);
  appendFileSync(join(root, name), `${'x'.repeat(99)}\n`.repeat(TAIL_BYTES / 100));
  return name;
}

const [small, large] = [await serve(createLog('small.log', 5e6)), await serve(createLog('large.log', 5e9))];
const times = { small: [], large: [] };
for (let round = 0; round < 200; round++) {
  times.small.push(await small());
  times.large.push(await large());
}

mkdirSync(join(root, 'many'));
for (let index = 1; index < 10_000; index++) writeFileSync(join(root, `many/app-${index}.log`), '');
createLog('many/app-10000.log', TAIL_BYTES);
const stalls = {};
for (const [label, filePath] of Object.entries({ directory: 'many', glob: 'many/app-*.log' })) {
  const request = await serve(filePath);
  const longest = [];
  while (longest.length < 9) {
    const delay = monitorEventLoopDelay({ resolution: 1 });
    delay.enable();
    await request();
    delay.disable();
    longest.push(delay.max / 1e6);
  }
  stalls[label] = median(longest);
}

report({ tails: { '5 MB': median(times.small), '5 GB': median(times.large) }, stalls });
