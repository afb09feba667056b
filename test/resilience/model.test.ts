import fc from 'fast-check';
import { expect, test } from 'vitest';
import { settle } from '../support/clock.js';
import { core, manualWork, outcome } from '../support/resilience.js';

// Vitest fails the run on any unhandled rejection, so these tests check for those too.

const [TIMEOUT_MS, OPEN_MS, IN_A_ROW] = [100, 250, 3];

const index = fc.nat(30);
const steps = fc.array(
  fc.oneof(
    { weight: 4, arbitrary: fc.record({ do: fc.constant('call'), index }) },
    {
      weight: 4,
      arbitrary: fc.record({ do: fc.constantFrom('succeed', 'fail', 'fail', 'cancel', 'bad-input'), index }),
    },
    { weight: 2, arbitrary: fc.record({ do: fc.constant('wait'), index: fc.constantFrom(10, 60, 100, 260) }) },
  ),
  { minLength: 20, maxLength: 80 },
);

/** The rules in their plainest form, with no thought for speed. */
class Model {
  state = 'CLOSED';
  openedAt = 0;
  inARow = 0;
  closings = 0;
  /** The trials of this half-open spell that are under way, and the number that have succeeded. */
  trials = new Set<any>();
  passed = 0;
  readonly calls: any[] = [];
  readonly started: number[] = [];

  constructor(readonly limits: { pooled: boolean; size: number; queue: number; trialCalls: number; isAuto: boolean }) {}

  call(now: number) {
    const call: any = {
      id: this.calls.length,
      due: now + TIMEOUT_MS,
      closings: this.state === 'CLOSED' && this.closings,
    };
    this.calls.push(call);
    if (this.state === 'OPEN' && now > this.openedAt + OPEN_MS)
      [this.state, this.trials, this.passed] = ['HALF_OPEN', new Set(), 0];
    if (this.state === 'HALF_OPEN' && this.trials.size + this.passed < this.limits.trialCalls) this.trials.add(call);
    else if (this.state !== 'CLOSED') return this.end(call, 'CircuitOpenError', undefined, now);
    if (this.busy < this.limits.size) this.start(call);
    else if (this.limits.pooled && this.waiting.length < this.limits.queue) call.isQueued = true;
    else this.end(call, 'CommandRejectedError', this.limits.isAuto && !this.limits.pooled ? undefined : true, now);
  }

  get busy() {
    return this.calls.filter((call) => call.isRunning && (this.limits.pooled || !call.result)).length;
  }

  get waiting() {
    return this.calls.filter((call) => call.isQueued && !call.result);
  }

  start(call: any) {
    Object.assign(call, { isRunning: true, isQueued: false });
    this.started.push(call.id);
  }

  finish(call: any, result: string, failed: boolean | undefined, now: number) {
    call.isRunning = false;
    if (this.waiting[0]) this.start(this.waiting[0]);
    this.end(call, result, failed, now);
  }

  wait(until: number) {
    for (const call of this.calls) if (call.due <= until) this.end(call, 'CommandTimeoutError', true, call.due);
  }

  end(call: any, result: string, failed: boolean | undefined, now: number) {
    if (call.result) return;
    call.result = result;
    if (this.state === 'HALF_OPEN' && this.trials.delete(call)) {
      if (failed === false && ++this.passed === this.limits.trialCalls)
        [this.state, this.inARow, this.closings] = ['CLOSED', 0, this.closings + 1];
      else if (failed || this.trials.size + this.passed === 0)
        [this.state, this.openedAt] = ['OPEN', failed ? now : Number.NEGATIVE_INFINITY];
    } else if (failed !== undefined && call.closings === this.closings && this.state === 'CLOSED') {
      this.inARow = failed ? this.inARow + 1 : 0;
      if (this.inARow >= IN_A_ROW) [this.state, this.openedAt] = ['OPEN', now];
    }
  }
}

const limits = fc.record({
  pooled: fc.boolean(),
  size: fc.integer({ min: 1, max: 3 }),
  queue: fc.nat(2),
  trialCalls: fc.integer({ min: 1, max: 3 }),
  isAuto: fc.boolean(),
});
const isCallerError = (error: unknown) => error instanceof RangeError;

test('the breaker and the bulkhead do what a plain model does, under any interleaving', async () => {
  const reached = new Set<string>();
  const property = fc.asyncProperty(limits, steps, async (limit, script) => {
    const { command, clock, state } = core();
    const model = new Model(limit);
    const { runs, work } = manualWork();
    const semaphore = limit.isAuto
      ? { maxConcurrent: 'auto', autoLimit: { min: limit.size, max: limit.size } }
      : { maxConcurrent: limit.size };
    const call = command('c', work, {
      timeoutMs: TIMEOUT_MS,
      isCallerError,
      breaker: { minCalls: 1_000_000, consecutiveFailures: IN_A_ROW, openMs: OPEN_MS, trialCalls: limit.trialCalls },
      ...(limit.pooled ? { pool: { size: limit.size, maxQueue: limit.queue } } : semaphore),
    });
    const calls: { controller: AbortController; result?: string }[] = [];

    for (const step of script) {
      const live = model.calls.filter((each) => (step.do === 'cancel' ? !each.result : each.isRunning));
      const chosen = live[step.index % live.length];
      const run = runs.find(({ input }) => input === chosen?.id);
      if (step.do === 'call') {
        const made: (typeof calls)[0] = { controller: new AbortController() };
        outcome(call(calls.push(made) - 1, made.controller)).then((result) =>
          Object.assign(made, { result: result.name }),
        );
        model.call(clock.now());
      } else if (step.do === 'wait') {
        model.wait(clock.now() + step.index);
        await clock.advance(step.index);
      } else if (chosen && step.do === 'cancel') {
        calls[chosen.id]!.controller.abort();
        model.end(chosen, 'AbortError', undefined, clock.now());
      } else if (run) {
        if (step.do === 'succeed') run.resolve({ name: 'ok' });
        else run.reject(step.do === 'fail' ? new Error('down') : new RangeError('bad'));
        const [result, failed] = ({ succeed: ['ok', false], fail: ['CommandFailedError', true] } as any)[step.do] ?? [
          'RangeError',
        ];
        model.finish(chosen, result, failed, clock.now());
      }
      await settle();
      expect([state('c'), calls.map(({ result }) => result), runs.map(({ input }) => input)]).toEqual([
        model.state,
        model.calls.map(({ result }) => result),
        model.started,
      ]);
      for (const each of [model.state, ...calls.map(({ result }) => result ?? 'ok')]) reached.add(each);
      if (model.state === 'HALF_OPEN' && model.passed > 0) reached.add('some trials passed');
      if (model.passed > 1 && model.state === 'CLOSED') reached.add('closed by several');
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
  // Three states, seven results and two stages of several trials: the scripts do reach them all.
  expect(reached.size).toBe(12);
});

test('with retries, fallbacks, reloads and listeners that cancel, every call ends once and nothing is left over', async () => {
  const property = fc.asyncProperty(limits, steps, async (limit, script) => {
    const { command, clock, state, registry, events, reload, listenerErrors } = core();
    const { runs, work } = manualWork();
    const controllers: AbortController[] = [];
    const cancel = (at: number) => controllers[at % controllers.length]?.abort();
    let [ended, settled] = [0, 0];
    events.on('call', () => ended++);
    for (const name of ['circuit', 'limit', 'retry'] as const)
      events.on(name, () => ended % 2 && cancel(controllers.length - 1));
    const call = command('c', (input, context) => (input === 'quick' ? input : work(input, context)), {
      timeoutMs: TIMEOUT_MS,
      isCallerError,
      breaker: { minCalls: 3, openMs: OPEN_MS, trialCalls: limit.trialCalls },
      pool: { size: limit.size, maxQueue: limit.queue },
      retry: { maxAttempts: 2, delayMs: 0, totalMs: TIMEOUT_MS * 1.5 },
      shareKey: (input: any) => (limit.isAuto && input === 1 ? 'shared' : undefined),
      maxConcurrentFallbacks: 2,
      fallback: (_: any, input: any, context: any) => work(input, context),
    });

    for (const step of script) {
      const run = runs[step.index % runs.length];
      if (step.do === 'call') {
        controllers.push(new AbortController());
        outcome(call(step.index % 2, controllers.at(-1))).then(() => settled++);
      } else if (step.do === 'wait') await clock.advance(step.index);
      else if (step.do === 'cancel') cancel(step.index);
      else if (step.do === 'succeed') run?.resolve();
      else if (step.do === 'fail') run?.reject(new Error('down'));
      else
        reload({
          'hystrix.command.c.execution.isolation.strategy': step.index % 2 ? 'THREAD' : 'SEMAPHORE',
          'hystrix.command.c.execution.isolation.semaphore.maxConcurrentRequests': limit.isAuto ? 'auto' : limit.size,
          'hystrix.command.c.circuitBreaker.trialCalls': 1 + (step.index % 3),
          'hystrix.threadpool.c.coreSize': 1 + (step.index % 3),
        });
      if (step.index % 3) await settle();
    }
    for (let round = 0; round < 5; round++) {
      for (const run of runs) run.resolve();
      await clock.advance(OPEN_MS + 1);
    }

    const { permits, fallbackPermits, stats } = registry.commands.get('c')!;
    const { active, queued } = registry.pools.get('c')!;
    expect([permits.taken, fallbackPermits.taken, stats.running, active, queued, clock.timers.size]).toEqual([
      0, 0, 0, 0, 0, 0,
    ]);
    expect([ended, settled, listenerErrors]).toEqual([controllers.length, controllers.length, []]);
    const wasClosed = state('c') === 'CLOSED';
    for (let left = wasClosed ? 1 : 3; left > 0; left--) expect(await call('quick')).toBe('quick');
    expect(wasClosed || state('c') === 'CLOSED').toBe(true);
  });
  await fc.assert(property, { seed: 2, numRuns: 50 });
});
