// Logs numbered lines until PM2 stops it, then leaves their count in a file named after its process id.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import express from 'express';
import { createManagement } from 'steelcap';

const management = createManagement({
  name: 'shop',
  root: process.env.ROOT,
  config: {
    'logging.console.enabled': false,
    'logging.format': 'json',
    'logging.level.steelcap': 'OFF',
    'logging.file.name': 'logs/app.log',
    'logging.file.max-size': '64KB',
  },
});
const log = management.logger('shop');

let count = 0;
const writing = setInterval(() => {
  for (let line = 0; line < 10; line++) log.info('sold', { number: ++count });
}, 5);

management.attach(express().use(management.middleware).listen(Number(process.env.PORT), '127.0.0.1'));
process.once('SIGINT', async () => {
  clearInterval(writing);
  await management.close();
  writeFileSync(join(process.env.ROOT, `${process.pid}.count`), String(count));
  process.exit();
});
