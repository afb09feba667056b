import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect as connectTls } from 'node:tls';
import express from 'express';
import { generate } from 'selfsigned';
import { Server as SocketIo } from 'socket.io';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createDiscovery } from '../../entries/discovery.js';
import { closingScenarios } from '../support/closing.js';
import { manage, peer, serve } from '../support/service.js';

closingScenarios(async () => process.execPath, [{ isSecure: false, hasHandler: true }]);

test('from the start of closing each answer is the last on its connection, and new connections are still taken', async () => {
  const { management, url, app } = await serve({ config: { 'management.shutdown.delay': '1h' } });
  const agent = new Agent({ keepAlive: true });
  const ask = async (path: string) =>
    (await once(get(url + path, { agent }), 'response'))[0].resume().headers.connection;
  const arrived = new Promise<any>((resolve) => app.get('/slow', (_: any, response: any) => resolve(response)));
  expect(await ask('/')).toBe('keep-alive');
  const [slow, response] = [ask('/slow'), await arrived];
  // The hour's delay is cut short, so that the test can end.
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  void management.close();
  await new Promise(setImmediate);
  response.end();
  expect([await slow, await ask('/')]).toEqual(['close', 'close']);
  vi.advanceTimersByTime(3_600_000).useRealTimers();
});

test('closing waits for a handler whose caller has left', async () => {
  const { management, url, app } = await serve();
  const arrived = new Promise<any>((resolve) => app.get('/', (_: any, response: any) => resolve(response)));
  const request = get(url).on('error', () => {});
  const response = await arrived;
  await Promise.all([request.destroy(), once(response, 'close')]);
  const seen: boolean[] = [];
  management.onClose(() => seen.push(response.writableEnded));
  await Promise.all([management.close(), sleep(300).then(() => response.end())]);
  expect(seen).toEqual([true]);
});

test('a request that is half sent as closing begins is answered', async () => {
  const { management, server } = await serve();
  const socket = connect(server.address().port, '127.0.0.1');
  await new Promise((sent) => socket.write('GET /actuator/info HTTP/1.1\r\n', sent));
  const closed = management.close();
  await sleep(300);
  socket.write('host: a\r\n\r\n');
  expect((await socket.toArray()).join()).toMatch(/^HTTP\/1.1 200/);
  await closed;
});

test('what holds closing up is named, without its query', async () => {
  const { management, url, app, logged } = await serve({ config: { 'management.shutdown.timeout': '400ms' } });
  app.get('/events', (_: any, response: any) => response.type('text/event-stream').flushHeaders());
  const stream = await fetch(`${url}/events?key=1`);
  await Promise.all([management.close(), expect(stream.text()).rejects.toThrow()]);
  expect(await logged()).toMatch(
    /WARN .* took over 400 ms.* cuts off: the event stream GET \/events \(1\)\. End .* onStop/,
  );
});

test.each(['onStop', 'onClose'] as const)('a hook given to %s may wait for the server to close', async (step) => {
  const { management, server, url, logged } = await serve();
  const io = new SocketIo(server);
  await (await fetch(`${url}/socket.io/?EIO=4&transport=polling`)).text();
  management[step](() => io.close());
  management[step](() => management.close());
  await management.close();
  expect(await logged()).not.toContain('WARN');
});

test('a hook that does not wait has its callback called only at the end, so that may exit', async () => {
  const { management, server } = await serve();
  const order: string[] = [];
  management.onStop(() => void server.close(() => order.push('callback')));
  management.onClose(() => sleep(20).then(() => order.push('hook')));
  await management.close();
  await expect.poll(() => order).toEqual(['hook', 'callback']);
});

test('a TLS connection that was never used, or never shook hands, does not hold closing up', async () => {
  const { private: key, cert } = await generate();
  const { management, logged } = manage();
  const server = management.attach(createServer({ key, cert }, express()).listen(0, '127.0.0.1'));
  await once(server, 'listening');
  const target = { port: (server.address() as any).port, host: '127.0.0.1' };
  const sockets = [connect(target), connectTls({ ...target, rejectUnauthorized: false })];
  await once(server, 'secureConnection');
  await Promise.all([management.close(), ...sockets.map((socket) => once(socket.resume(), 'close'))]);
  expect(await logged()).not.toContain('WARN');
});

test('readiness and registration wait for the warm-up', async () => {
  const [admin, eureka] = [await peer((_, response) => response.end('{"id":"a"}')), await peer()];
  let warm = () => {};
  const config = { 'spring.boot.admin.client.url': admin.url, 'eureka.client.service-url.defaultZone': eureka.url };
  const { stranger } = await serve({ config }, (app, management) => {
    app.use(management.middleware);
    createDiscovery(management);
    management.holdReadiness(Promise.resolve());
    management.holdReadiness(
      new Promise<void>((done) => {
        warm = done;
      }),
    );
  });
  const registrations = () => [admin, eureka].map(({ requests }) => requests.some(({ method }) => method === 'POST'));
  await stranger.get('/actuator/health/liveness').expect(200);
  await stranger.get('/actuator/health/readiness').expect(503);
  await sleep(200);
  expect(registrations()).toEqual([false, false]);
  warm();
  await stranger.get('/actuator/health/readiness').expect(200);
  await expect.poll(registrations, { timeout: 10_000 }).toEqual([true, true]);
});

test('a warm-up that fails keeps the service out, and says so', async () => {
  const { management, stranger, logged } = await serve();
  expect(() => management.holdReadiness((() => {}) as any)).toThrow(/takes a promise/);
  management.holdReadiness(Promise.reject(new Error('no cache')));
  await stranger.get('/actuator/health/readiness').expect(503);
  expect(await logged()).toContain('Warming up failed (no cache)');
});
