import { percent } from '../breaker/judge.js';
import type { Registry } from '../registry.js';
import { distributionFields, type HystrixEvent, hystrixEvents } from './hystrix-events.js';
import type { Samples } from './rolling-percentiles.js';

/** An event with the samples behind its percentiles, since percentiles themselves cannot be merged. */
export interface Report {
  readonly event: HystrixEvent;
  readonly samples: readonly Samples[];
}

/** Counts, and the limits that those are held against. */
const SUMMED =
  /^(rolling|current(?!Time)|errorCount|requestCount|propertyValue_(executionIsolationSemaphore|queueSize))/;

export function reportsOf(registry: Registry): Report[] {
  const now = registry.clock.now();
  return hystrixEvents(registry).map((event) => {
    const { type, name } = event;
    const command = type === 'HystrixCommand' ? registry.commands.get(name)?.stats.latency : undefined;
    const collapser = type === 'HystrixCollapser' ? registry.collapsers.get(name)?.batchSizes : undefined;
    return { event, samples: (command ?? collapser)?.samples(now) ?? [] };
  });
}

/** One event for each name. `reportingHosts` stays 1, because the dashboard divides percentiles by it. */
export function mergedEvents(reports: readonly Report[], currentTime: number): HystrixEvent[] {
  const groups = new Map<string, Report[]>();
  for (const report of reports) {
    const key = `${report.event.type} ${report.event.name}`;
    groups.set(key, [...(groups.get(key) ?? []), report]);
  }
  return [...groups.values()].map((group) => ({ ...merged(group), currentTime }));
}

function merged(group: readonly Report[]): HystrixEvent {
  const [{ event: first }] = group as [Report];
  const total = (field: string): number => group.reduce((sum, { event }) => sum + Number(event[field] ?? 0), 0);
  const sums = Object.keys(first).flatMap((field) => (SUMMED.test(field) ? [[field, total(field)]] : []));
  const samples = group.flatMap((report) => report.samples);
  const event = {
    ...first,
    ...Object.fromEntries(sums),
    ...distributionFields(first.type, samples),
    workers: group.length,
  };
  if (first.type !== 'HystrixCommand') return event;

  const [open, closed] = [total('isCircuitBreakerOpen'), group.length - total('isCircuitBreakerOpen')];
  return {
    ...event,
    errorPercentage: percent(total('errorCount'), total('requestCount')),
    // Where hosts disagree Turbine sends such a tally, which the dashboard shows as `Open:1,Closed:2`.
    isCircuitBreakerOpen: open > 0 && closed > 0 ? `true:${open},false:${closed}` : open > 0,
    workersWithOpenCircuit: open,
  };
}
