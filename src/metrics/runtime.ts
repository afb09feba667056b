import { availableParallelism, cpus } from 'node:os';
import { constants, type NodeGCPerformanceDetail, PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, getHeapStatistics, type HeapSpaceInfo } from 'node:v8';
import type { Meter } from '@opentelemetry/api';
import type { EventLoop } from './event-loop.js';
import type { Metrics } from './metrics.js';
import { observers } from './observe.js';

/** Readers that come closer together than this get the same share, rather than one of a few milliseconds. */
const MIN_CPU_SPAN_MS = 1000;

const GC_KINDS: Record<number, string> = {
  [constants.NODE_PERFORMANCE_GC_MINOR]: 'minor',
  [constants.NODE_PERFORMANCE_GC_MAJOR]: 'major',
  [constants.NODE_PERFORMANCE_GC_INCREMENTAL]: 'incremental',
};

export function observeRuntime(meter: Meter, eventLoop: EventLoop): void {
  const { gauge, counter } = observers(meter);
  const cpuSeconds = (): number => Object.values(process.cpuUsage()).reduce((sum, micros) => sum + micros / 1e6, 0);

  gauge('process.uptime', 's', 'The time since the process started', () => process.uptime());
  gauge('process.start.time', 's', 'When the process started, since the epoch', () => performance.timeOrigin / 1000);
  gauge('process.resident.memory', 'By', 'The memory that the process holds in RAM', () => process.memoryUsage.rss());
  counter('process.cpu.time', 's', 'The CPU time that the process has used', cpuSeconds);
  gauge('system.cpu.cores', '', 'The number of CPUs that the process may use', availableParallelism);
  gauge(
    'process.cpu.usage',
    '',
    "The process's recent share of those CPUs, from 0 to 1",
    recentShare(() => [cpuSeconds(), process.uptime() * availableParallelism()]),
  );
  gauge('system.cpu.usage', '', "The recent busy share of the system's CPUs, from 0 to 1", recentShare(systemCpuTimes));

  gauge('nodejs.memory.used', 'By', 'The memory in use', () => memory('space_used_size'));
  gauge('nodejs.memory.committed', 'By', 'The memory taken from the system', () => memory('space_size'));
  gauge('nodejs.memory.max', 'By', 'The limit, or -1 where there is none', () => [
    [getHeapStatistics().heap_size_limit, { area: 'heap' }],
    [-1, { area: 'nonheap' }],
  ]);

  for (const figure of ['p50', 'p99', 'max'] as const) {
    gauge(`nodejs.eventloop.delay.${figure}`, 's', `How late the event loop has recently been (${figure})`, () => {
      const { delays } = eventLoop;
      return delays && delays[figure] / 1000;
    });
  }
}

/** Returns the function that starts recording, which returns the one that stops it. */
export function garbageCollection(metrics: Metrics): () => () => void {
  const pauses = metrics.histogram('nodejs.gc.pause', 'Pauses for garbage collection', [0.001, 0.01, 0.1, 1]);
  return () => {
    const observer = new PerformanceObserver((list) => {
      for (const entry of list.getEntries()) {
        const { kind = 0 }: NodeGCPerformanceDetail = Reflect.get(entry, 'detail');
        pauses.seriesFor({ kind: GC_KINDS[kind] ?? 'other' }).record(entry.duration / 1000);
      }
    });
    observer.observe({ entryTypes: ['gc'] });
    return () => observer.disconnect();
  };
}

/** V8's spaces are the heap. Buffers and other memory that JavaScript objects hold outside it are not. */
function memory(figure: keyof HeapSpaceInfo & `space_${string}size`): [number, { area: string; id: string }][] {
  return [
    ...getHeapSpaceStatistics().map((space): [number, { area: string; id: string }] => [
      space[figure],
      { area: 'heap', id: space.space_name },
    ]),
    [process.memoryUsage().external, { area: 'nonheap', id: 'external' }],
  ];
}

function systemCpuTimes(): [busy: number, total: number] {
  const times = cpus().map((cpu) => cpu.times);
  const total = times.flatMap(Object.values).reduce((sum, ms) => sum + ms, 0);
  return [total - times.reduce((sum, { idle }) => sum + idle, 0), total];
}

/** The share since the reading before. The first is the share since the counts began. */
function recentShare(read: () => [part: number, whole: number]): () => number | undefined {
  let last = { part: 0, whole: 0, at: Number.NEGATIVE_INFINITY };
  let share: number | undefined;
  return () => {
    if (performance.now() - last.at < MIN_CPU_SPAN_MS) return share;
    const [part, whole] = read();
    if (whole > last.whole) share = Math.min(1, Math.max(0, (part - last.part) / (whole - last.whole)));
    last = { part, whole, at: performance.now() };
    return share;
  };
}
