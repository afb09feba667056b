import { join } from 'node:path';
import supertest from 'supertest';
import { expect } from 'vitest';
import { application, start } from './script.js';

const MAIN = `
import cluster from 'node:cluster';

if (cluster.isPrimary) {
  process.stdin.on('data', (text) => [...String(text)].forEach(() => cluster.fork()));
  cluster.on('listening', (worker, { port }) => console.log(worker.process.pid, port));
} else {
  const { default: express } = await import('express');
  const { createManagement } = await import('steelcap');
  const management = createManagement({
    config: {
      'hystrix.command.default.metrics.rollingStats.timeInMilliseconds': 100_000,
      logging: { 'console.enabled': false, 'file.name': 'app.log' },
      management: { 'endpoints.web.exposure.include': '*', 'security.enabled': false },
    },
  });
  const log = management.logger('shop');
  const pay = management.command('pay', () => 'paid', { fallback: () => 'fell back' });
  const slow = management.command('slow', (ms) => new Promise((done, fail) => (ms < 0 ? fail(new Error('down')) : setTimeout(done, ms))), {
    timeoutMs: 60_000,
    breaker: { consecutiveFailures: 1, openMs: 600_000 },
    fallback: () => null,
  });
  const app = express().use((_, response, next) => next(void response.set({ 'x-pid': process.pid, connection: 'close' })));
  app.use(management.middleware);
  app.get('/state', async (_, response) => response.json([log.level(), await pay()]));
  app.get('/slow', async ({ query }, response) => response.json(await slow(Number(query.ms))));
  app.get('/write', async ({ query: { from, count } }, response) => {
    for (let n = 0; n < count; n++) {
      log.info('line ' + (Number(from) + n));
      if (n % 5 === 4) await new Promise(setImmediate);
    }
    response.end();
  });
  management.attach(app.listen(0, '127.0.0.1'));
}`;

/** Real `node:cluster` workers behind one port. They end with their primary. */
export async function startCluster(count: number, { root = application({ 'main.js': MAIN }), env = {} } = {}) {
  const { child, output, ended } = start([join(root, 'main.js')], { env: { TMPDIR: root, ...env } });
  const announced = () =>
    output.stdout
      .split('\n')
      .filter(Boolean)
      .map((line) => line.split(' ').map(Number));
  const workers: number[] = [];
  let forks = 0;

  const fork = async () => {
    const index = forks++;
    child.stdin.write('+');
    await expect.poll(() => announced()[index] && output.stderr, { timeout: 20_000 }).toBe('');
    workers.push(announced()[index]![0]!);
  };
  await Promise.all(Array.from({ length: count }, fork));
  const request = (method: 'get' | 'post') => (path: string) =>
    supertest(`http://127.0.0.1:${announced().at(-1)![1]}`)[method](path);
  const client = { get: request('get'), post: request('post') };

  /** Asks until every worker has answered. */
  const ofEach = async (path: string, headers = {}) => {
    const answers = new Map<string, any>();
    while (answers.size < workers.length) {
      const { headers: got, body } = await client.get(path).set(headers);
      answers.set(got['x-pid']!, body);
    }
    return [...answers.values()];
  };
  return {
    root,
    url: () => `http://127.0.0.1:${announced().at(-1)![1]}`,
    client,
    workers,
    fork,
    ofEach,
    stop: () => child.kill() && ended,
  };
}
