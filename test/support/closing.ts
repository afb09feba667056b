import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { generate } from 'selfsigned';
import { expect, test } from 'vitest';
import { application, start } from './script.js';

const SIZE = 20 << 20;
const MAIN = `
  import { readFileSync } from 'node:fs';
  import http from 'node:http';
  import https from 'node:https';
  import express from 'express';
  import { createManagement } from 'steelcap';
  const management = createManagement({ config: { 'logging.file.name': 'app.log', 'management.shutdown.delay': 700 } });
  const log = management.logger('shop');
  management.onClose(() => new Promise((done) => setTimeout(done, 50).unref()).then(() => log.info('hook ran')));
  const app = express().use(management.middleware);
  app.get('/large', (_, response) => response.send(Buffer.alloc(${SIZE})));
  app.post('/order', express.json(), (_, response) => response.end());
  const tls = JSON.parse(readFileSync(import.meta.dirname + '/tls.json'));
  const server = management.attach(tls ? https.createServer(tls, app) : http.createServer(app));
  if (process.env.HANDLER) process.once('SIGTERM', () => setImmediate(() => server.close(() => log.info('callback ran'))));
  server.listen(0, '127.0.0.1', () => console.log('port', server.address().port));`;

/** A real process gets SIGTERM amid a slow download and pooled callers. */
export function closingScenarios(findNode: () => Promise<string>, cases: { isSecure: boolean; hasHandler: boolean }[]) {
  test.each(cases)('nothing is cut, reset or skipped on SIGTERM: %j', async ({ isSecure, hasHandler }) => {
    const tls = isSecure && (await generate());
    const root = application({
      'main.js': MAIN,
      'tls.json': JSON.stringify(tls && { key: tls.private, cert: tls.cert }),
    });
    const { child, output, ended } = start([join(root, 'main.js')], {
      node: await findNode(),
      env: hasHandler ? { HANDLER: '1' } : {},
    });
    await expect.poll(() => output.stdout, { timeout: 30_000 }).toContain('port');
    const client = isSecure ? https : http;
    const agent = new client.Agent({ keepAlive: true, rejectUnauthorized: false });
    const send = (method: string, path: string, body?: string) => {
      const request = client.request({
        host: '127.0.0.1',
        port: /port (\d+)/.exec(output.stdout)![1],
        method,
        path,
        agent,
      });
      return once(request.end(body), 'response').then(([response]) => response as http.IncomingMessage);
    };

    // As behind a balancer, a caller stops making connections once told that the service is going.
    const callers = Array.from({ length: 20 }, async () => {
      for (;;) {
        const { headers } = (await send('POST', '/order', '{}')).resume();
        if (headers.connection === 'close') return;
        await sleep(5);
      }
    });
    const download = await send('GET', '/large');
    child.kill('SIGTERM');
    await Promise.all(callers);
    await sleep(1200);
    expect(Buffer.concat(await download.toArray()).length).toBe(SIZE);
    expect((await ended).code).toBe(0);
    const log = readFileSync(join(root, 'app.log'), 'utf8');
    expect(log.match(/\w+ ran|WARN.*/g)).toEqual(['hook ran', ...(hasHandler ? ['callback ran'] : [])]);
  });
}
