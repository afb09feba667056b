import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { numbersIn, wholeLog } from '../support/logs.js';
import { application, start } from '../support/script.js';
import { peer } from '../support/service.js';

const PATIENT = { timeout: 15_000 };

/** A service with a timer of its own, whose `/slow` ends when its input says so. */
async function service(config: object, more = '') {
  const root = application({
    'main.js': `
      import express from 'express';
      import { createManagement } from 'steelcap';
      const config = { 'logging.file.name': 'app.log', 'management.endpoints.web.exposure.include': '*', 'management.security.enabled': false };
      const management = createManagement({ config: { ...config, ...${JSON.stringify(config)} } });
      ${more}
      setInterval(() => {}, 1000);
      const app = express().use(management.middleware).get('/slow', (_, response) => {
        console.log('arrived');
        process.stdin.once('data', () => response.end('done', () => management.logger('shop').info('last line')));
      });
      const server = management.attach(app.listen(0, '127.0.0.1', () => console.log('port', server.address().port)));`,
  });
  const running = start([join(root, 'main.js')]);
  const printed = (text: string) => expect.poll(() => running.output.stdout, PATIENT).toContain(text);
  await printed('port');
  return { ...running, root, printed, url: `http://127.0.0.1:${/port (\d+)/.exec(running.output.stdout)![1]}` };
}

test('on SIGTERM readiness goes down, Admin is left, streams end, requests finish, and all is flushed', async () => {
  const [admin, zipkin] = [await peer((_, response) => response.end('{"id":"a"}')), await peer()];
  const { child, url, printed, ended, root } = await service({
    'management.shutdown.delay': '3s',
    'spring.boot.admin.client.url': admin.url,
    'management.zipkin.tracing.endpoint': zipkin.url,
  });
  const stream = (await fetch(`${url}/hystrix.stream`)).text();
  const slow = fetch(`${url}/slow`).then((response) => response.text());
  await printed('arrived');

  child.kill('SIGTERM');
  const readiness = () =>
    fetch(`${url}/actuator/health/readiness`).then(
      ({ status }) => status,
      () => 'refused',
    );
  await expect.poll(readiness, PATIENT).toBe(503);
  await stream;
  await expect.poll(readiness, PATIENT).toBe('refused');
  expect(admin.requests.at(-1)!.method).toBe('DELETE');
  child.stdin.write('go');

  expect([await slow, (await ended).code]).toEqual(['done', 0]);
  expect(wholeLog(root)).toContain('last line');
  expect(zipkin.requests.map(({ body }) => body).join()).toContain('GET /slow');
});

test('a second signal ends it at once', async () => {
  const { child, url, ended } = await service({ 'management.shutdown.delay': '1h' });
  child.kill('SIGINT');
  await expect.poll(async () => (await fetch(`${url}/actuator/health`)).status, PATIENT).toBe(503);
  await expect.poll(() => child.kill('SIGINT') && child.exitCode, PATIENT).not.toBeNull();
  expect((await ended).code).toBe(130);
});

test('an application that listens for the signal itself decides when to exit', async () => {
  const own = `process.once('SIGTERM', () => management.close().then(() => setTimeout(() => process.exit(7), 50)));`;
  const { child, ended } = await service({}, own);
  child.kill('SIGTERM');
  expect((await ended).code).toBe(7);
});

test('on-signal=false leaves signals alone', async () => {
  const { child, ended } = await service({ 'management.shutdown.on-signal': false });
  child.kill('SIGTERM');
  expect((await ended).signal).toBe('SIGTERM');
});

test('with signal-exit loaded and a reader that lags, closing still writes every line, those of an adopted logger too', async () => {
  const { child, ended, root } = await service(
    {},
    `
    (await import('signal-exit')).onExit(() => {});
    const { createLogger, transports } = (await import('winston')).default;
    const own = management.adoptWinston('own', createLogger({ transports: [new transports.File({ filename: new URL('own.log', import.meta.url).pathname })] }));
    management.onClose(() => {
      for (let n = 1; n <= 5000; n++) for (const log of [own, management.logger('shop')]) log.info('line ' + n);
    });`,
  );
  child.stdout.pause();
  child.kill('SIGTERM');
  await expect.poll(() => wholeLog(root), PATIENT).toContain('line 5000');
  child.stdout.resume();
  const { code, stdout } = await ended;
  expect([code, numbersIn(stdout).length, numbersIn(readFileSync(join(root, 'own.log'), 'utf8')).length]).toEqual([
    0, 5000, 5000,
  ]);
});
