import type { Meter } from '@opentelemetry/api';
import type { Caches } from '../diagnostics/caches.js';
import { LEVELS } from '../logging/levels.js';
import type { Overload } from '../overload/overload.js';
import type { Registry } from '../resilience/registry.js';
import { COUNT } from '../resilience/stats/command-stats.js';
import { summarise } from '../resilience/stats/rolling-percentiles.js';
import { observers } from './observe.js';

const PERCENTS = [50, 90, 99];
const COUNTED = Object.keys(COUNT) as (keyof typeof COUNT)[];
const FALLBACKS = COUNTED.filter((what) => what.startsWith('fallback-') && what !== 'fallback-emit');
const OUTCOMES = COUNTED.filter((what) => !what.startsWith('fallback-') && what !== 'emit' && what !== 'collapsed');

/** @param linesByRank The number of lines written at each level. */
export function observeLogging(meter: Meter, linesByRank: readonly number[]): void {
  observers(meter).counter('log.events', '', 'The log lines written', () =>
    LEVELS.map((level, rank) => [linesByRank[rank] ?? 0, { level: level.toLowerCase() }] as const).slice(1),
  );
}

export function observeResilience(meter: Meter, { commands, breakers, pools, clock }: Registry): void {
  const { gauge, counter } = observers(meter);
  const totals = (counted: typeof COUNTED) => () =>
    [...commands].flatMap(([command, { stats }]) =>
      counted
        .map((what) => [stats.total(what), { command, outcome: what.replace('fallback-', '') }] as const)
        .filter(([total, { outcome }]) => total > 0 || outcome === 'success'),
    );

  counter('command.calls', '', 'Attempts of commands, by how they ended', totals(OUTCOMES));
  counter('command.fallbacks', '', 'Fallbacks of commands, by how they ended', totals(FALLBACKS));
  gauge('command.running', '', 'Calls under way', () =>
    [...commands].map(([command, { stats }]) => [stats.running, { command }]),
  );
  gauge('command.limit', '', 'The calls that may be under way', () =>
    [...commands].map(([command, { pool, permits }]) => [pool?.maxSize ?? permits.limit, { command }]),
  );
  gauge('command.latency', 's', "Commands' recent latency", () =>
    [...commands].flatMap(([command, { stats }]) =>
      summarise(stats.latency.samples(clock.now()), PERCENTS).values.map(
        (ms, index) => [ms / 1000, { command, percentile: String(PERCENTS[index]) }] as const,
      ),
    ),
  );
  gauge('circuit.open', '', '1 while a circuit refuses calls, else 0', () =>
    [...breakers].map(([breaker, { state }]) => [Number(state.endsWith('OPEN')), { breaker }]),
  );
  const ofPools = { active: 'Slots in use', queued: 'Calls waiting for a slot', maxSize: 'The number of slots' };
  for (const figure of ['active', 'queued', 'maxSize'] as const) {
    gauge(`pool.${figure === 'maxSize' ? 'size' : figure}`, '', ofPools[figure], () =>
      [...pools].map(([pool, state]) => [state[figure], { pool }]),
    );
  }
}

/** Under the names that Admin's cache panels read. */
export function observeCaches(meter: Meter, caches: Caches): void {
  const { gauge, counter } = observers(meter);
  const figures = (figure: 'size' | 'hits' | 'misses', more = {}) =>
    [...caches.all].flatMap(([name, { [figure]: value }]) =>
      typeof value === 'number' ? [[value, { name, ...more }] as const] : [],
    );
  gauge('cache.size', '', 'The entries in a cache', () => figures('size'));
  counter('cache.gets', '', 'Look-ups in a cache', () => [
    ...figures('hits', { result: 'hit' }),
    ...figures('misses', { result: 'miss' }),
  ]);
}

export function observeOverload(meter: Meter, overload: Overload): void {
  const { gauge, counter } = observers(meter);
  gauge('overload.shedding', '', '1 while requests are being shed, else 0', () =>
    overload.isEnabled ? Number(overload.episode !== undefined) : undefined,
  );
  counter('overload.shed', '', 'The requests shed', () =>
    overload.isEnabled ? Object.entries(overload.shed).map(([cause, count]) => [count, { cause }]) : undefined,
  );
}
