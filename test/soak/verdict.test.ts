import { expect, test } from 'vitest';
import { judge, TOLERANCES } from '../../soak/verdict.js';

const before = { heapBytes: 30e6, descriptors: 30, lastingTimers: 9, timers: 20 };
const grown = (key: keyof typeof before) => ({ after: { ...before, [key]: before[key] + TOLERANCES[key] + 1 } });
const clean = {
  rounds: 2,
  rotations: { ui: 3, service: 1 },
  answered: [1, 2],
  lines: [new Set([1, 2]), new Set([1, 2])],
  failures: [],
  fallbacks: 0,
  rejections: [],
  before,
  after: { ...before, heapBytes: 30e6 + TOLERANCES.heapBytes, timers: 19 },
  stderr: '',
  exit: 0,
};

test.each([
  [{}, []],
  [{ rounds: 1 }, ['Rounds of faults']],
  [{ error: 'Admin heard nothing' }, ['Rounds of faults']],
  [{ rotations: { ui: 3, service: 0 } }, ['Rotations of service']],
  [{ answered: [] }, ['Answered requests']],
  [{ failures: ['ECONNRESET'] }, ['Failed requests']],
  [{ fallbacks: 1 }, ['Fallback answers']],
  [{ lines: [new Set([1, 2]), new Set([1, 3])] }, ['Lost log lines']],
  [{ rejections: ['undefined'] }, ['Unhandled rejections']],
  [grown('heapBytes'), ['Heap']],
  [grown('descriptors'), ['Open sockets and files']],
  [grown('lastingTimers'), ['Lasting timers']],
  [grown('timers'), ['All timers']],
  [{ after: undefined }, ['Heap', 'Open sockets and files', 'Lasting timers', 'All timers']],
  [{ stderr: 'MaxListenersExceededWarning' }, ['Standard error']],
  [{ exit: 'SIGKILL' }, ['Exit after SIGTERM']],
])('a soak run with %o fails in %j', (change, names) => {
  const bad = judge({ ...clean, ...change }).filter(({ isGood }) => !isGood);
  expect(bad.map(({ name }) => name)).toEqual(names);
});
