// Measures one logger of the application's own, adopted or untouched, in nanoseconds for each call inside a trace.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { trace } from '@opentelemetry/api';
import { pino } from 'pino';
import { createManagement } from 'steelcap';
import { adoptPino } from 'steelcap/pino';
import winston from 'winston';
import { report, scratchFolder } from '../harness.js';

const [library, scenario, contender, mode] = process.argv.slice(2);
const folder = scratchFolder();
const [theirs, ours] = [join(folder, 'theirs.log'), join(folder, 'ours.log')];
const management = createManagement({
  config: {
    logging: { 'console.enabled': false, 'level.steelcap': 'OFF' },
    ...(scenario === 'file' && { 'logging.file': { name: ours, 'max-size': '1GB' } }),
    management: { 'endpoints.web.exposure.include': '*', 'security.enabled': false },
  },
});

const destination = pino.destination(mode === 'sync' ? { dest: theirs, sync: true } : theirs);
const loggers = {
  pino() {
    const log = pino(destination);
    if (contender === 'adopted') adoptPino(management, 'shop', log);
    return (fields) => log.info(fields, 'order placed');
  },
  winston() {
    const { createLogger, format, transports } = winston;
    const log = createLogger({
      format: format.combine(format.timestamp(), format.json()),
      transports: [new transports.File({ filename: theirs })],
    });
    if (contender === 'adopted') management.adoptWinston('shop', log);
    return (fields) => log.debug('order placed', fields);
  },
};
const log = loggers[library]();

// Ten lines to a span, as in a talkative request. A disabled call is too short to time ten of.
const [CALLS, PER_SPAN] = scenario === 'disabled' ? [1_000_000, 1000] : [200_000, 10];

async function write(calls) {
  const tracer = trace.getTracer('bench');
  let spent = 0;
  for (let done = 0; done < calls; done += 10 * PER_SPAN) {
    for (let span = 0; span < 10; span++) {
      tracer.startActiveSpan('request', () => {
        const start = performance.now();
        for (let id = 0; id < PER_SPAN; id++) log({ id, sku: 'A-1001', price: 12.5, paid: true });
        spent += performance.now() - start;
      });
    }
    const start = performance.now();
    do await new Promise(setImmediate);
    while (destination._writing);
    spent += performance.now() - start;
  }
  return (spent * 1e6) / calls;
}

await write(CALLS / 10);
const nanoseconds = await write(CALLS);
await management.close();

const expected = scenario === 'disabled' ? 0 : CALLS + CALLS / 10;
for (const file of scenario === 'file' && contender === 'adopted' ? [theirs, ours] : [theirs]) {
  const found = readFileSync(file, 'latin1').split('\n').length - 1;
  if (found !== expected) throw new Error(`${file} has ${found} lines instead of ${expected}`);
}
report(nanoseconds);
