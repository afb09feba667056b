// Measures one contender in one scenario, in nanoseconds for each call.
import { once, setMaxListeners } from 'node:events';
import { get } from 'node:http';
import { report } from '../harness.js';
import { contenders, management, service } from './contenders.js';

// cockatiel adds a listener to one shared signal for each call in flight.
setMaxListeners(0);

const [name, scenario, inFlight] = process.argv.slice(2);
const FALLBACK = -1;
/** Enough to make the request's own cost a small share. */
const PER_REQUEST = 10_000;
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
if (scenario === 'request') {
  // Every contender runs in a real request to a service with default settings, which samples each.
  const [{ default: express }, { middleware }] = [await import('express'), service ?? (await management())];
  const app = express()
    .use(middleware)
    .get('/', (_, response) => batch(PER_REQUEST).then(() => response.end()));
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  run = async () => {
    await once(get({ host: '127.0.0.1', port: server.address().port }), 'response').then(([answer]) =>
      once(answer.resume(), 'end'),
    );
    return PER_REQUEST;
  };
}

async function timed(ms) {
  const start = performance.now();
  let calls = 0;
  while (performance.now() - start < ms) calls += await run();
  return ((performance.now() - start) * 1e6) / calls;
}

await timed(500);
// Whole seconds, because opossum works out its percentiles once a second.
report(await timed(['success', 'request'].includes(scenario) ? 3000 : 1000));
