import type { VNode } from 'preact';
import type { Mark, Vital } from '../data/history.js';
import { bytes, milliseconds, perSecond, rounded } from '../format.js';
import { Chart } from './chart.js';

interface Figure {
  readonly title: string;
  readonly lines: readonly { readonly key: keyof Vital; readonly name?: string; readonly colour: string }[];
  readonly format: (value: number) => string;
  readonly steps?: number[];
}

const FIGURES: readonly Figure[] = [
  { title: 'Requests', lines: [{ key: 'requests', colour: '#4c82f7' }], format: perSecond },
  { title: 'Server errors', lines: [{ key: 'errors', colour: '#ec5560' }], format: perSecond },
  {
    title: 'Latency',
    lines: [
      { key: 'p50Ms', name: 'p50', colour: '#4c82f7' },
      { key: 'p99Ms', name: 'p99', colour: '#9a6bf2' },
    ],
    format: milliseconds,
  },
  {
    title: 'Heap in use',
    lines: [{ key: 'heapBytes', colour: '#17a89b' }],
    format: bytes,
    steps: Array.from({ length: 40 }, (_, power) => 2 ** power),
  },
  { title: 'Event-loop delay, p99', lines: [{ key: 'loopDelayMs', colour: '#dd8d1f' }], format: milliseconds },
  {
    title: 'Event-loop utilisation',
    lines: [{ key: 'utilisation', colour: '#d0629f' }],
    format: (share) => `${rounded(share * 100)}%`,
  },
];

export function VitalCharts({ vitals, marks }: { vitals: readonly Vital[]; marks: readonly Mark[] }): VNode {
  const times = vitals.map(({ date }) => date / 1000);
  return (
    <section class="charts" aria-label="The last hour">
      {FIGURES.map(({ lines, ...figure }) => (
        <Chart
          key={figure.title}
          {...figure}
          times={times}
          marks={marks}
          lines={lines.map(({ key, ...line }) => ({ ...line, values: vitals.map((vital) => vital[key]) }))}
        />
      ))}
    </section>
  );
}
