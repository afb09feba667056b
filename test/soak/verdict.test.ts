import { expect, test } from 'vitest';
import { HEAP_TOLERANCE_BYTES, judge } from '../../soak/verdict.js';

const before = { heapBytes: 30e6, descriptors: 30, timers: 20 };
const clean = {
  rounds: 2,
  rotations: { ui: 3, service: 1 },
  answered: [1, 2],
  lines: [new Set([1, 2]), new Set([1, 2])],
  failures: [],
  fallbacks: 0,
  rejections: [],
  before,
  after: { heapBytes: 30e6 + HEAP_TOLERANCE_BYTES, descriptors: 30, timers: 19 },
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
  [{ after: { ...before, heapBytes: 30e6 + HEAP_TOLERANCE_BYTES + 1 } }, ['Heap']],
  [{ after: { ...before, descriptors: 31 } }, ['Open sockets and files']],
  [{ after: { ...before, timers: 21 } }, ['Timers']],
  [{ after: undefined }, ['Heap', 'Open sockets and files', 'Timers']],
  [{ stderr: 'MaxListenersExceededWarning' }, ['Standard error']],
  [{ exit: 'SIGKILL' }, ['Exit after SIGTERM']],
])('a soak run with %o fails in %j', (change, names) => {
  const bad = judge({ ...clean, ...change }).filter(({ isGood }) => !isGood);
  expect(bad.map(({ name }) => name)).toEqual(names);
});
