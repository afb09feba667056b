// Searches 1 GB of log, in files of the default size, for one trace id; and has grep do the same.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { json } from 'node:stream/consumers';
import express from 'express';
import { createManagement } from 'steelcap';
import { median, ROUNDS, report, scratchFolder } from '../harness.js';

const [FILES, FILE_BYTES] = [100, 10_000_000];
const root = scratchFolder();
const id = (bytes) => randomBytes(bytes).toString('hex');
const lineOf = (traceId) =>
  `2026-01-05T10:00:00.000Z  INFO 4211 --- shop.orders : [shop,${traceId},${id(8)},${id(8)},true] price asked {"sku":"A-1001"}\n`;

const wanted = id(16);
const filler = Buffer.from(Array.from({ length: FILE_BYTES / lineOf(wanted).length }, () => lineOf(id(16))).join(''));
const paths = Array.from({ length: FILES }, (_, index) => join(root, `app.log.2026-01-05.${index}`));
for (const path of paths) writeFileSync(path, path === paths[0] ? lineOf(wanted) + filler : filler);

const logging = { 'console.enabled': false, 'file.name': 'app.log', 'level.steelcap': 'OFF' };
const management = { 'endpoints.web.exposure.include': 'logfile,logsearch', 'security.enabled': false };
const server = express()
  .use(createManagement({ root, config: { logging, management } }).middleware)
  .listen(0, '127.0.0.1');
await once(server, 'listening');

async function search(query) {
  const [response] = await once(
    get(`http://127.0.0.1:${server.address().port}/actuator/logsearch?${query}`),
    'response',
  );
  return json(response);
}

async function watched(query) {
  globalThis.gc();
  const [delay, before, start] = [
    monitorEventLoopDelay({ resolution: 1 }),
    process.memoryUsage.rss(),
    performance.now(),
  ];
  let peak = before;
  const sampling = setInterval(() => {
    peak = Math.max(peak, process.memoryUsage.rss());
  }, 10);
  delay.enable();
  const { lines, complete } = await search(query);
  delay.disable();
  clearInterval(sampling);
  if (lines.length !== 1 || !complete) throw new Error(`${query} gave ${lines.length} lines`);
  return { ms: performance.now() - start, pauseMs: delay.max / 1e6, growthMB: (peak - before) / 1e6 };
}

await search('limit=1');
const rounds = [];
while (rounds.length < ROUNDS * 2) {
  const start = performance.now();
  execFileSync('grep', ['-F', wanted, ...paths]);
  rounds.push({
    grepMs: performance.now() - start,
    id: await watched(`traceId=${wanted}`),
    text: await watched(`text=${wanted}`),
  });
}
const worst = (figure) => Math.max(...rounds.flatMap(({ id, text }) => [id[figure], text[figure]]));
report({
  times: {
    'grep -F': median(rounds.map(({ grepMs }) => grepMs)),
    traceId: median(rounds.map(({ id }) => id.ms)),
    text: median(rounds.map(({ text }) => text.ms)),
  },
  pauseMs: worst('pauseMs'),
  growthMB: worst('growthMB'),
});
