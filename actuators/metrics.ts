import type * as sdk from '@opentelemetry/sdk-metrics';
import { KIND, type Metric } from '../src/metrics/shapes.js';
import { type Endpoint, EndpointError } from './support/endpoint.js';

/** Admin's panels ask for the JVM's names, so Node's figures answer to those too. */
const ALIASES = new Map([
  ['jvm.memory.used', 'nodejs.memory.used'],
  ['jvm.memory.committed', 'nodejs.memory.committed'],
  ['jvm.memory.max', 'nodejs.memory.max'],
  ['jvm.gc.pause', 'nodejs.gc.pause'],
  ['system.cpu.count', 'system.cpu.cores'],
]);

const BASE_UNITS: Record<string, string> = { s: 'seconds', ms: 'milliseconds', By: 'bytes' };

type Point = sdk.DataPoint<number | Pick<sdk.Histogram, 'count' | 'sum' | 'max'>>;

export function metricsEndpoint(collect: () => Promise<Metric[]>): Endpoint {
  return {
    id: 'metrics',
    routes: {
      'GET /': async () => {
        const names = (await collect()).map(({ descriptor }) => descriptor.name);
        const aliases = [...ALIASES].filter(([, name]) => names.includes(name)).map(([alias]) => alias);
        return { names: [...new Set([...names, ...aliases])].sort() };
      },
      'GET /*name': async ({ params: { name = '' }, query }) => {
        const metric = (await collect()).find(({ descriptor }) => descriptor.name === (ALIASES.get(name) ?? name));
        const filters = query.getAll('tag').map(filterIn);
        const points = metric ? select(metric, filters) : [];
        if (!metric || points.length === 0)
          throw new EndpointError(404, 'There is no such metric, or none with those tags');
        const { description, unit } = metric.descriptor;
        return {
          name,
          description,
          baseUnit: BASE_UNITS[unit] ?? (unit || undefined),
          measurements: measure(metric, points),
          availableTags: tagsOf(points).filter(({ tag }) => !filters.some(([key]) => key === tag)),
        };
      },
    },
  };
}

function filterIn(tag: string): [key: string, value: string] {
  const colon = tag.indexOf(':');
  if (colon < 1) throw new EndpointError(400, 'A tag must be written as key:value');
  return [tag.slice(0, colon), tag.slice(colon + 1)];
}

/** Counts add up over workers. A gauge such as uptime does not, so it is this worker's unless another is asked for. */
function select({ dataPoints, dataPointType }: Metric, filters: [string, string][]): Point[] {
  const isOwnOnly = dataPointType === KIND.gauge && !filters.some(([key]) => key === 'worker');
  const own = String(process.pid);
  return (dataPoints as Point[]).filter(
    ({ attributes }) =>
      filters.every(([key, value]) => key in attributes && String(attributes[key]) === value) &&
      (!isOwnOnly || (attributes.worker ?? own) === own),
  );
}

function measure(metric: Metric, points: Point[]): { statistic: string; value: number }[] {
  // Admin fails on the null that JSON makes of a number that is not finite.
  const all = (figure?: 'count' | 'sum' | 'max'): number[] =>
    points
      .map(({ value }) => (typeof value === 'number' ? value : figure && value[figure]))
      .filter((value): value is number => Number.isFinite(value));
  const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

  if (typeof points[0]?.value === 'number') {
    return [{ statistic: 'isMonotonic' in metric && metric.isMonotonic ? 'COUNT' : 'VALUE', value: sum(all()) }];
  }
  const isTime = ['s', 'ms'].includes(metric.descriptor.unit);
  // Admin prints every digit, and those beyond a nanosecond would run into the next column.
  const rounded = (value: number): number => (isTime ? Number(value.toFixed(9)) : value);
  return [
    { statistic: 'COUNT', value: sum(all('count')) },
    { statistic: isTime ? 'TOTAL_TIME' : 'TOTAL', value: rounded(sum(all('sum'))) },
    { statistic: 'MAX', value: rounded(Math.max(0, ...all('max'))) },
  ];
}

function tagsOf(points: Point[]): { tag: string; values: string[] }[] {
  const tags = new Map<string, Set<string>>();
  for (const [tag, value] of points.flatMap(({ attributes }) => Object.entries(attributes))) {
    tags.set(tag, (tags.get(tag) ?? new Set<string>()).add(String(value)));
  }
  return [...tags].map(([tag, values]) => ({ tag, values: [...values] }));
}
