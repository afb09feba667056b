// What a history holds with every one of its bounds reached.
import { randomBytes } from 'node:crypto';
import { Recorder } from '../../dist/src/history/recorder.js';
import { report } from '../harness.js';

const text = (length) => randomBytes(length / 2).toString('hex');
const routes = Array.from({ length: 300 }, () => `/${text(200)}`);

async function filled() {
  let [time, tick] = [0, undefined];
  const after = (_, run) => {
    tick = run;
  };
  const recorder = new Recorder({ now: () => time, date: () => 1.8e12 + time, after }, {}, () => text(32), undefined);
  recorder.start();
  const load = () => {
    for (const route of routes) for (const ms of [1, 10, 100]) recorder.requests.record('GET', route, 500, ms);
  };
  for (; time < 4_000_000; await tick()) {
    time += 2000;
    if (time % 100_000 === 0) load();
    recorder.mark('circuit', `é${text(200)}€`);
  }
  load();
  return recorder;
}

function used() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

// The first also pays for compiled code.
const kept = [await filled()];
const before = used();
while (kept.length < 6) kept.push(await filled());
report((used() - before) / (kept.length - 1) / 1000);
