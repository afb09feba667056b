// One instance of the service that is restarted: it logs each request, and sends large answers.
import express from 'express';
import { createManagement } from 'steelcap';

const [port, root] = process.argv.slice(2);
const management = createManagement({
  root,
  config: { 'logging.console.enabled': false, 'logging.file.name': `${port}.log`, 'management.shutdown.delay': '1s' },
});
const log = management.logger('shop');
const large = Buffer.alloc(20 * 2 ** 20, 'x');

const app = express().set('etag', false).use(management.middleware);
app.post('/order', express.json(), (request, response) => {
  setTimeout(() => {
    response.json({ port });
    log.info(`served ${request.body.id}`);
  }, request.body.id % 20);
});
app.get('/large/:id', (request, response) => {
  response.on('finish', () => log.info(`served ${request.params.id}`));
  response.set('x-pid', process.pid).send(large);
});
management.attach(app.listen(Number(port), '127.0.0.1'));
