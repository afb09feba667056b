import { expect, test, vi } from 'vitest';
import { EndedWorkers } from '../../src/metrics/ended-workers.js';
import { metricOf } from '../../src/metrics/shapes.js';
import { folder, write } from '../support/folder.js';
import { numbers } from '../support/logs.js';

const metric = (kind: 'counter' | 'gauge', ...labels: object[]) =>
  metricOf(
    { name: kind, description: '' },
    kind,
    labels.map((attributes) => ({ attributes, value: 2 })),
  );
const valuesIn = (ended: EndedWorkers) =>
  ended.read().totals.flatMap(({ dataPoints }) => dataPoints.map(({ value }) => value));

test("a worker's counts are added once, and not while another worker is at it", () => {
  const root = folder();
  const [ended, then] = [new EndedWorkers(root), vi.fn()];
  const of = (file: string) => new Map([[file, [metric('counter', { worker: file }), metric('gauge', {})]]]);
  for (const file of ['1', '1', '2']) ended.add(of(file), Date.now(), then);
  write(root, { 'ended.totals-1.lock': '' });
  ended.add(of('3'), Date.now(), then);
  expect([valuesIn(ended), then.mock.calls.length]).toEqual([[4], 3]);
});

test('2000 series of a metric and 1000 names are kept, and no count is lost', () => {
  const ended = new EndedWorkers(folder());
  ended.add(new Map(numbers(2500).map((n) => [`${n}`, [metric('counter', { n })]])), 0, () => {});
  expect([valuesIn(ended).length, valuesIn(ended).at(-1), ended.read().added.length]).toEqual([2000, 1002, 1000]);
});
