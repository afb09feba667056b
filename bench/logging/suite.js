import { compare, measure, show, target } from '../harness.js';

const lines = (scenario) =>
  compare(['steelcap', 'pino', 'winston'], (name) => measure(new URL('lines.js', import.meta.url), name, scenario));

const disabled = await lines('disabled');
show('A disabled log call', disabled, 'ns');
target('times pino', disabled.pino / disabled.steelcap, { atLeast: 1 });

const written = await lines('json');
show('A JSON line to a file', written, 'ns');
target('times winston', written.winston / written.steelcap, { atLeast: 3 });
target('times buffered pino', written.pino / written.steelcap, { atLeast: 1 });

const { tails, stalls } = await measure(new URL('endpoint.js', import.meta.url));
show('The last 300 KiB of a log file', tails, 'ms');
target('5 GB over 5 MB', tails['5 GB'] / tails['5 MB'], { atMost: 1.2 });
show('The longest pause of the event loop while the newest of 10,000 logs is found', stalls, 'ms');
target('the worse of the two', Math.max(...Object.values(stalls)), { atMost: 20 });

const adopted = (library, scenario, mode) =>
  compare(['adopted', 'untouched'], (name) =>
    measure(new URL('adopted.js', import.meta.url), library, scenario, name, mode),
  );

const gated = await adopted('winston', 'disabled');
show('A disabled call on a winston logger', gated, 'ns');
target('times faster when adopted', gated.untouched / gated.adopted, { atLeast: 20 });

for (const mode of ['default', 'sync']) {
  for (const [scenario, where] of Object.entries({ memory: 'in memory', file: 'in a file' })) {
    const copied = await adopted('pino', scenario, mode);
    show(`A line in a request to pino's ${mode} destination, with Steelcap's log ${where}`, copied, 'ns');
    target('adopted over untouched', copied.adopted / copied.untouched, { atMost: 2 });
  }
}
