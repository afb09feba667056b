import { core } from './resilience.js';

/** A seeded source of numbers from 0 to 1 (a Lehmer generator). */
export function seeded(seed: number) {
  let state = seed * 7919 + 1;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

export interface Phase {
  seconds: number;
  /** Calls a second, arriving at random. */
  offered: number;
  /** The calls that the dependency works on at once. The others wait their turn, unless it refuses them. */
  slots: number;
  serviceMs: number;
  refuses?: boolean;
  failShare?: number;
}

export const SPREADS = {
  narrow: (random: () => number) => 0.8 + 0.4 * random(),
  cached: (random: () => number) => (random() < 0.8 ? 0.1 : 4.6),
  exponential: (random: () => number) => -Math.log(random()),
};

export const percentile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.floor(values.length * share)] ?? 0;

/** Runs a real command against a simulated dependency, in steps of a millisecond, and reports each phase. */
export async function simulate(phases: Phase[], options: object, seed: number, spread = SPREADS.narrow) {
  const { command, clock, stats, state } = core();
  const random = seeded(seed);
  const waiting: ((error?: Error) => void)[] = [];
  let working: { endsAt: number; end: (error?: Error) => void }[] = [];
  let phase = phases[0]!;
  const [refusal, failure] = [new Error('busy'), new Error('broken')];
  const startWork = () => {
    while (working.length < phase.slots && waiting.length > 0) {
      working.push({ endsAt: clock.time + phase.serviceMs * spread(random) - 0.5, end: waiting.shift()! });
    }
  };
  const work = () =>
    new Promise((resolve, reject) => {
      if (phase.refuses && working.length >= phase.slots) return reject(refusal);
      waiting.push((error) => (error ? reject(error) : resolve('ok')));
      startWork();
    });
  const call = command('c', work, { fallback: (error: any) => error.name, ...options });

  const reports = [];
  for (phase of phases) {
    const report = { latencies: [] as number[], offered: 0, rejected: 0, limit: 0, wasOpen: false, possible: 0 };
    let nextAt = clock.time;
    for (let step = 0; step < phase.seconds * 1000; step++) {
      const now = ++clock.time;
      for (const timer of clock.timers) if (timer.at <= now && clock.timers.delete(timer)) timer.run();
      const ended = working.filter(({ endsAt }) => endsAt <= now);
      working = working.filter(({ endsAt }) => endsAt > now);
      for (const { end } of ended) end(random() < (phase.failShare ?? 0) ? failure : undefined);
      startWork();
      await null;
      for (; nextAt <= now; nextAt += (-Math.log(random()) * 1000) / phase.offered) {
        report.offered++;
        call().then((result: string) => {
          if (result === 'ok') report.latencies.push(clock.time - now);
          if (result === 'CommandRejectedError') report.rejected++;
        });
      }
      await null;
      report.wasOpen ||= state('c') !== 'CLOSED';
    }
    report.possible = Math.min(report.offered, (phase.slots * phase.seconds * 1000) / phase.serviceMs);
    report.limit = stats('c').propertyValue_executionIsolationSemaphoreMaxConcurrentRequests;
    reports.push(report);
  }
  return reports;
}
