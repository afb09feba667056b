import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { playHystrix } from './hystrix/hystrix-player.js';
import { alike, defaults, different } from './hystrix/scenarios.js';
import type { Observation, Reading, Settings, Side, Step } from './hystrix/script.js';
import { playSteelcap } from './hystrix/steelcap-player.js';

const scenarios = Object.entries({ ...alike, ...different }).map(([title, scenario], index) => ({
  ...scenario,
  title,
  index,
  key: `scenario${index}`,
}));

const settings: Settings = { ...defaults };
for (const scenario of scenarios) {
  for (const kind of ['command', 'threadpool', 'collapser'] as const) {
    for (const [name, value] of Object.entries(scenario[kind] ?? {})) {
      settings[`hystrix.${kind}.${scenario.key}.${name}`] = value;
    }
  }
}

const PREFIXES: Record<string, string> = {
  HystrixCommand: '',
  HystrixThreadPool: 'pool.',
  HystrixCollapser: 'collapser.',
};

/** Times, and the distributions that Hystrix publishes only every 10 seconds. */
const UNSTEADY = /^(currentTime|latency|batchSize)/;

/** Each has a scenario that shows how it differs, and is compared only where a scenario names it. */
const POOL_DIFFERENCES = [
  'poolListed',
  'pool.currentPoolSize',
  'pool.currentLargestPoolSize',
  'pool.rollingCountThreadsExecuted',
];

/** Whether two batches overlap is up to the scheduler. */
const PEAKS = ['rollingMaxConcurrentExecutionCount', 'pool.rollingMaxActiveThreads'];

/** An observation without what varies from run to run, and with its events flattened into one reading. */
function steady(observation: Observation): null | string | Reading {
  if (observation === null) return null;
  if (typeof observation === 'string') return observation.replace(/scenario\d+/g, 'KEY').replace(/\d+ms/g, 'Nms');
  const { events, ...notes } = observation;
  const fields = events.flatMap((event) =>
    Object.entries(event)
      .filter(([field]) => !UNSTEADY.test(field))
      .map(([field, value]) => [PREFIXES[event.type] + field, value]),
  );
  return { ...Object.fromEntries(fields), ...notes };
}

function stated(step: Step, side: Side): null | string | Reading {
  if (!('shows' in step)) return null;
  return 'both' in step.shows ? step.shows.both : step.shows[side];
}

/** A JSON value with the name of its type in place of each leaf. */
function shape(value: unknown): unknown {
  if (value === null) return 'null';
  if (typeof value !== 'object') return Number.isInteger(value) ? 'integer' : typeof value;
  return Object.fromEntries(Object.entries(value).map(([field, inner]) => [field, shape(inner)]));
}

describe('Hystrix 1.5.18', () => {
  const seen = {} as Record<Side, Observation[][]>;

  beforeAll(async () => {
    seen.steelcap = await playSteelcap({ settings, scenarios });
    seen.hystrix = await playHystrix({ settings, scenarios });
  });

  function compare({ index, steps, scope }: (typeof scenarios)[number]): void {
    const hystrix = seen.hystrix[index]!.map(steady);
    expect(hystrix, 'what Hystrix did').toMatchObject(steps.map((step) => stated(step, 'hystrix')));

    const exempt = scope ? [...POOL_DIFFERENCES, ...PEAKS] : POOL_DIFFERENCES;
    const expected = steps.map((step, at) => {
      if (step.do !== 'read') return stated(step, 'steelcap');
      const shared = Object.entries(hystrix[at] as Reading).filter(([field]) => !exempt.includes(field));
      return { ...Object.fromEntries(shared), ...(stated(step, 'steelcap') as Reading) };
    });
    expect(seen.steelcap[index]!.map(steady), 'what Steelcap did').toMatchObject(expected);
  }

  describe('behaves like Steelcap', () => {
    for (const scenario of scenarios.filter(({ title }) => title in alike)) it(scenario.title, () => compare(scenario));
  });

  describe('differs as documented', () => {
    const page = readFileSync(new URL('../../docs/reference/hystrix-differences.md', import.meta.url), 'utf8').replace(
      / +/g,
      ' ',
    );

    for (const scenario of scenarios.filter(({ title }) => title in different)) {
      it(scenario.title, () => {
        compare(scenario);
        expect(page).toContain(`| ${scenario.title} |`);
      });
    }
  });

  it.each(Object.keys(PREFIXES))('sends %s events with the same fields and types', (type) => {
    const shapes = (side: Side) =>
      seen[side]
        .flat()
        .flatMap((observation) => (typeof observation === 'string' ? [] : (observation?.events ?? [])))
        .filter((event) => event.type === type)
        .map(shape);

    expect(shapes('hystrix')).not.toEqual([]);
    expect(shapes('steelcap')).toEqual(shapes('hystrix'));
  });
});
