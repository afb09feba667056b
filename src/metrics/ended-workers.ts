import { join } from 'node:path';
import { readJson, writeJson } from '../control/worker-files.js';
import { unlessLocked } from '../support/file-lock.js';
import { MAX_SERIES } from './histogram.js';
import { byName, KIND, labelled, type Metric } from './shapes.js';

/** A reader may still hold a file that has been added and deleted, so the names of the latest are kept. */
const KEPT_NAMES = 1000;

interface Ledger {
  readonly added: readonly string[];
  readonly totals: readonly Metric[];
}

type Total = number | { count: number; sum: number; max?: number };

/** What the workers that have ended had counted, in one file. Each one's last figures are added to it exactly once. */
export class EndedWorkers {
  readonly #path: string;

  constructor(folder: string) {
    this.#path = join(folder, 'ended.totals-1');
  }

  read(): Ledger {
    return readJson<Ledger>(this.#path) ?? { added: [], totals: [] };
  }

  /** @param then Told once they are in the file. It is not if another worker is at this just now. */
  add(ended: ReadonlyMap<string, readonly Metric[]>, date: number, then: () => void): void {
    unlessLocked(`${this.#path}.lock`, date, () => {
      const { added, totals } = this.read();
      const fresh = [...ended.keys()].filter((file) => !added.includes(file));
      const counts = fresh.flatMap((file) => ended.get(file) ?? []).filter(onlyGrows);
      const all = byName([...totals, ...counts.map((metric) => labelled(metric, {}, { worker: 'ended' }))]);
      writeJson(this.#path, { added: [...added, ...fresh].slice(-KEPT_NAMES), totals: all.map(summed) });
      then();
    });
  }
}

function onlyGrows(metric: Metric): boolean {
  return metric.dataPointType === KIND.histogram || ('isMonotonic' in metric && metric.isMonotonic);
}

/** One point for each set of labels. A histogram keeps only the three figures that `metrics` shows. */
function summed(metric: Metric): Metric {
  const points = new Map<string, { attributes: object; value: Total }>();
  for (const point of metric.dataPoints) {
    const isListed = points.size < MAX_SERIES - 1 || points.has(keyOf(point.attributes));
    const attributes = isListed ? point.attributes : { 'otel.metric.overflow': true, worker: 'ended' };
    points.set(keyOf(attributes), {
      attributes,
      value: plus(point.value as Total, points.get(keyOf(attributes))?.value),
    });
  }
  return { ...metric, dataPoints: [...points.values()] } as Metric;
}

function plus(one: Total, other: Total | undefined): Total {
  if (typeof one !== 'object' || one === null) return one + Number(other ?? 0);
  const { count = 0, sum = 0, max = 0 } = Object(other);
  return { count: one.count + count, sum: one.sum + sum, max: Math.max(one.max ?? 0, max) };
}

function keyOf(attributes: object): string {
  return JSON.stringify(Object.entries(attributes).sort());
}
