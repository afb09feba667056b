// Measures Steelcap's memory over 10 million calls, and the work of a stream tick for 1,000 commands.
import { createHook } from 'node:async_hooks';
import { Broadcast } from '../../dist/actuators/hystrix-stream/broadcast.js';
import { Settings } from '../../dist/src/config/settings.js';
import { createCommand } from '../../dist/src/resilience/commands/command.js';
import { Events } from '../../dist/src/resilience/events.js';
import { Registry } from '../../dist/src/resilience/registry.js';
import { hystrixEvents } from '../../dist/src/resilience/stats/hystrix-events.js';
import { systemClock } from '../../dist/src/support/clock.js';
import { median, report } from '../harness.js';
import { contenders } from './contenders.js';

const call = await contenders.steelcap(async (input) => input);
async function heapAfter(calls) {
  for (let done = 0; done < calls; done++) await call(done);
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}
const before = await heapAfter(100_000);
const growthKiB = ((await heapAfter(10_000_000)) - before) / 1024;

const settings = new Settings([], { root: import.meta.dirname, env: {} });
const registry = new Registry(settings, systemClock, new Events(console.error), { request() {}, scopeFor() {} });
let idleTimers = 0;
const hook = createHook({ init: (_id, type) => type === 'Timeout' && idleTimers++ }).enable();
const commands = Array.from({ length: 1000 }, (_, index) => createCommand(registry, `c${index}`, () => index));
hook.disable();
await Promise.all(commands.map((command) => command()));

async function tickMs(clients) {
  let tick;
  const clock = {
    after(_delayMs, run) {
      tick = run;
      return { cancel() {} };
    },
  };
  const broadcast = new Broadcast(clock, () => hystrixEvents(registry));
  for (let joined = 0; joined < clients; joined++) broadcast.join(100).resume();
  const times = [];
  while (times.length < 31) {
    await new Promise(setImmediate);
    const start = performance.now();
    tick();
    times.push(performance.now() - start);
  }
  return median(times);
}

report({ growthKiB, idleTimers, ticks: { '1 client': await tickMs(1), '20 clients': await tickMs(20) } });
