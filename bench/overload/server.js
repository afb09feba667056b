// One contender. Each route can serve 100 requests a second, and is limited by something else.
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';

const guards = {
  bare: async () => [],
  async steelcap() {
    const { createManagement } = await import('steelcap');
    return createManagement({ config: { 'logging.console.enabled': false, 'management.overload.enabled': true } })
      .middleware;
  },
  async 'overload-protection'() {
    return (await import('overload-protection')).default('express', { production: true });
  },
  async 'toobusy-js'() {
    const { default: isTooBusy } = await import('toobusy-js');
    return (_request, response, next) => (isTooBusy() ? response.sendStatus(503) : next());
  },
};

function compute(ms) {
  for (const end = performance.now() + ms; performance.now() < end; );
}

/** Ten connections, each of which takes 100 ms for a query. */
const pool = Array(10).fill(0);
function query() {
  const soonest = pool.indexOf(Math.min(...pool));
  pool[soonest] = Math.max(pool[soonest], performance.now()) + 100;
  return sleep(pool[soonest] - performance.now());
}

const app = express();
const [name] = process.argv.slice(2);
// The peers' probe stands before their guard, which is the best that they can do for it.
if (name !== 'steelcap') app.get('/actuator/health/liveness', (_request, response) => response.json({ status: 'UP' }));
app.use([(_request, _response, next) => next(), await guards[name]()]);
app.get('/cpu', (_request, response) => response.json(compute(10) ?? 'done'));
app.post('/parsed', express.json(), (_request, response) => response.json(compute(10) ?? 'done'));
app.get('/awaited', async (_request, response) => response.json((await sleep(5).then(() => compute(10))) ?? 'done'));
app.get('/pool', async (_request, response) => response.json((await query()) ?? 'done'));

const server = app.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }, () => process.send(server.address().port));
server.keepAliveTimeout = server.headersTimeout = server.requestTimeout = 0;
process.on('message', compute);
