// Measures one logger, in nanoseconds for each call. The time includes the flush, and every line is counted afterwards.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { report, scratchFolder } from '../harness.js';

const [name, scenario] = process.argv.slice(2);
const file = join(scratchFolder(), 'bench.log');
const MESSAGE = 'order placed';

const loggers = {
  async steelcap() {
    const { createManagement } = await import('steelcap');
    const logging = {
      format: 'json',
      'console.enabled': false,
      'level.steelcap': 'OFF',
      file: { name: file, 'max-size': '1GB' },
    };
    const management = createManagement({ config: { logging } });
    const log = management.logger('shop.orders');
    return {
      info: (fields) => log.info(MESSAGE, fields),
      debug: (fields) => log.debug(MESSAGE, fields),
      close: management.close,
    };
  },

  async pino() {
    const { pino } = await import('pino');
    const destination = pino.destination({ dest: file, sync: false, minLength: 4096 });
    await once(destination, 'ready');
    const log = pino({ base: { pid: process.pid, logger: 'shop.orders' } }, destination);
    const close = () => Promise.all([once(destination, 'close'), destination.end()]);
    return { info: (fields) => log.info(fields, MESSAGE), debug: (fields) => log.debug(fields, MESSAGE), close };
  },

  async winston() {
    const { createLogger, format, transports } = (await import('winston')).default;
    const transport = new transports.File({ filename: file });
    await once(transport, 'open');
    const defaultMeta = { pid: process.pid, logger: 'shop.orders' };
    const log = createLogger({
      defaultMeta,
      format: format.combine(format.timestamp(), format.json()),
      transports: [transport],
    });
    const close = async () => {
      // Ending the logger would lose what it still holds.
      while (log.writableLength + log.readableLength > 0) await new Promise(setImmediate);
      await Promise.all([once(transport, 'finish'), log.end()]);
    };
    return { info: (fields) => log.info(MESSAGE, fields), debug: (fields) => log.debug(MESSAGE, fields), close };
  },
};

const logger = await loggers[name]();
const log = scenario === 'disabled' ? logger.debug : logger.info;

async function write(calls, perTurn) {
  for (let done = 0; done < calls; done += perTurn) {
    for (let id = done; id < done + perTurn; id++) log({ id, sku: 'A-1001', price: 12.5, paid: true });
    await new Promise(setImmediate);
  }
}

const isInstant = scenario === 'disabled' && name !== 'winston';
const [calls, perTurn] = isInstant ? [100_000_000, 100_000] : [200_000, 100];
await write(calls / 10, perTurn);
const start = performance.now();
await write(calls, perTurn);
await logger.close();
const nanoseconds = ((performance.now() - start) * 1e6) / calls;

const [found, expected] = [
  readFileSync(file, 'latin1').split('\n').length - 1,
  scenario === 'disabled' ? 0 : calls + calls / 10,
];
if (found !== expected) throw new Error(`${name} wrote ${found} lines instead of ${expected}`);
report(nanoseconds);
