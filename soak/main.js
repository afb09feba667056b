// Runs the sample under load and faults, for two minutes or the seconds given: npm run soak -- 600
import { cpus } from 'node:os';
import { restarts } from './restarts.js';
import { soak } from './run.js';
import { judge } from './verdict.js';
import { abandon } from './wait.js';

/** Every log line is kept until the end, which for an hour is about 200 MB. */
const MAX_SECONDS = 3600;
const NOTICES_SHOWN = 30;
const RESTARTS = 20;

const [given = '120'] = process.argv.slice(2);
const seconds = Number(given);
if (!(seconds >= 1 && seconds <= MAX_SECONDS)) {
  throw new Error(`The time is "${given}"; expected a number of seconds from 1 to ${MAX_SECONDS}`);
}
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => abandon(`The run got ${signal}`));

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, ${seconds} s of load`);
const figures = await soak(seconds * 1000);
console.log(`${RESTARTS} rolling restarts behind HAProxy`);
const rolled = await restarts(RESTARTS);
const load = `${rolled.posts} POSTs and ${rolled.downloads} downloads, ${rolled.downloadsAcrossRestart} of them across a restart`;
const rows = [
  ...judge(figures),
  {
    name: 'Failed during restarts',
    text: `${rolled.failures.length} of ${load} ${[...new Set(rolled.failures)].join(', ')}`,
    isGood: rolled.failures.length === 0,
  },
  { name: 'Lines lost during restarts', text: String(rolled.lostLines), isGood: rolled.lostLines === 0 },
];
const hasPassed = rows.every(({ isGood }) => isGood);
if (!hasPassed) console.log(['\nThe logs end:', ...figures.notices.slice(-NOTICES_SHOWN)].join('\n'));
console.log();
for (const { name, text, isGood } of rows) console.log(`${isGood ? 'ok  ' : 'FAIL'}  ${name.padEnd(30)}${text}`);
process.exitCode = hasPassed ? 0 : 1;
