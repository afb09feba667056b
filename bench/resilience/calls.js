// Measures one contender in one scenario, in nanoseconds for each call.
import { setMaxListeners } from 'node:events';
import { report } from '../harness.js';
import { contenders, management } from './contenders.js';

// cockatiel adds a listener to one shared signal for each call in flight.
setMaxListeners(0);

const [name, scenario, inFlight] = process.argv.slice(2);
const FALLBACK = -1;
const WORK = {
  success: async (input) => input,
  signal: async (input, { signal }) => (signal.aborted ? FALLBACK : input),
  open: () => Promise.reject(new Error('down')),
};

const call = await contenders[name](WORK[scenario] ?? WORK.success, () => FALLBACK);
const expected = scenario === 'open' ? FALLBACK : 1;

/** Each batch ends with a turn of the event loop, so that timers which a contender has set get to run. */
async function batch(calls) {
  const lane = async () => {
    for (let done = 0; done < calls / inFlight; done++) {
      if ((await call(1)) !== expected) throw new Error(`${name} gave a wrong result`);
    }
  };
  await Promise.all(Array.from({ length: Number(inFlight) }, lane));
  await new Promise(setImmediate);
  return calls;
}

let run = () => batch(10_000);
if (scenario === 'open') for (let failures = 0; failures < 100; failures++) await call(1);
if (scenario === 'traced') {
  const { trace } = await import('@opentelemetry/api');
  // Every contender runs inside a sampled span. Only Steelcap makes a child span for each call.
  if (name !== 'steelcap') await management();
  run = () => trace.getTracer('bench').startActiveSpan('request', (span) => batch(10_000).finally(() => span.end()));
}

async function timed(ms) {
  const start = performance.now();
  let calls = 0;
  while (performance.now() - start < ms) calls += await run();
  return ((performance.now() - start) * 1e6) / calls;
}

await timed(500);
// Whole seconds, because opossum works out its percentiles once a second.
report(await timed(scenario === 'success' ? 3000 : 1000));
