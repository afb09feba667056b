// Tells each caller what a level change or a forced circuit has done to this worker.
import express from 'express';
import { createManagement } from 'steelcap';

const management = createManagement({
  name: 'shop',
  root: process.env.ROOT,
  config: {
    'management.endpoints.web.exposure.include': 'loggers,circuitbreakers,metrics,hystrix.stream',
    'hystrix.command.default.metrics.rollingStats.timeInMilliseconds': 100_000,
  },
});
const log = management.logger('shop.prices');
const getPrice = management.command('getPrice', () => 'live', { fallback: () => 'fallback', timeoutMs: 60_000 });

let debugLines = 0;
management.logProcessor((record) => {
  if (record.logger === 'shop.prices') debugLines++;
});

const app = express().use(management.middleware);
app.get('/price', async (_request, response) => {
  const before = debugLines;
  log.debug('pricing');
  response.json({ pid: process.pid, logsDebug: debugLines > before, price: await getPrice() });
});
management.attach(app.listen(Number(process.env.PORT), '127.0.0.1'));
process.once('SIGINT', () => management.close().then(() => process.exit()));
