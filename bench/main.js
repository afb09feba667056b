// Runs every suite, or those named: npm run bench -- resilience
import { cpus } from 'node:os';
import { ROUNDS } from './harness.js';

const SUITES = ['resilience', 'logging', 'history', 'http', 'overload', 'startup', 'discovery', 'messaging'];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : SUITES;
const unknown = chosen.find((name) => !SUITES.includes(name));
if (unknown) throw new Error(`There is no suite named ${unknown}; expected one of ${SUITES.join(', ')}`);

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, medians of ${ROUNDS} rounds`);
for (const name of chosen) await import(`./${name}/suite.js`);
