import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test, vi } from 'vitest';
import { run } from '../support/script.js';
import { serve } from '../support/service.js';

async function withRequestInFlight(config = {}) {
  const service = await serve({ config });
  const arrived = new Promise<any>((resolve) => service.app.get('/slow', (_: any, response: any) => resolve(response)));
  const answer = fetch(`${service.url}/slow`).then(
    (response) => response.text(),
    () => 'cut off',
  );
  return { ...service, answer, response: await arrived };
}

test('close lets a request finish, then runs the hooks, then flushes, once', async () => {
  const { management, server, answer, response, logged } = await withRequestInFlight();
  const onServerClose = vi.fn();
  server.on('close', onServerClose);
  management.onClose(() => Promise.reject(new Error('broken hook')));
  management.onClose(() => management.logger('shop').info(`ended: ${response.writableEnded}`));
  const closed = management.close();
  await expect.poll(() => server.listening).toBe(false);
  response.end('done');
  await Promise.all([closed, management.close()]);
  expect(await answer).toBe('done');
  expect((await logged()).match(/ended: \w+|broken hook/g)).toEqual(['ended: true', 'broken hook']);
  expect(onServerClose).toHaveBeenCalledOnce();
});

test('a connection that has sent nothing does not hold closing up', async () => {
  const { management, server, logged } = await serve();
  const socket = connect(server.address().port, '127.0.0.1');
  await once(server, 'connection');
  await Promise.all([management.close(), once(socket, 'close')]);
  expect(await logged()).not.toContain('took over');
});

test('a request that outlasts the deadline is cut off', async () => {
  const { management, answer, logged } = await withRequestInFlight({
    'spring.lifecycle.timeout-per-shutdown-phase': '200ms',
  });
  await management.close();
  expect(await answer).toBe('cut off');
  expect(await logged()).toContain('Finishing the requests in flight took over 200 ms');
});

test('a start hook gets the server, even when it is added late; attach takes one server', async () => {
  const { management, server, app } = await serve();
  const hook = vi.fn();
  management.onStart(hook);
  expect(hook).toHaveBeenCalledExactlyOnceWith(server);
  expect(() => management.attach(server)).toThrow(/already attached/);
  expect(() => management.attach(app)).toThrow(/app.listen\(\) returns/);
});

test('no timer keeps a process alive, but a call in flight gets its timeout', async () => {
  const { code, stdout } = await run(`
    const management = (await import('steelcap')).createManagement();
    await management.command('quick', () => 1, { timeoutMs: 3_600_000 })();
    console.log(await management.command('stuck', () => new Promise(() => {}), { timeoutMs: 20, fallback: () => 'fell back' })());`);
  expect([code, stdout]).toEqual([0, expect.stringContaining('fell back')]);
});

test("settings and relative paths come from the entry script's package, wherever it is started", async () => {
  const files = { 'application.yml': 'spring.application.name: from-file' };
  const { stdout } = await run(`console.log('name:', (await import('steelcap')).createManagement().name)`, { files });
  expect(stdout).toContain('name: from-file');
});

test('two management objects share no levels, commands or names', async () => {
  const [a, b] = [await serve({ name: 'a' }), await serve({ name: 'b' })];
  await a.operator.post('/actuator/loggers/x').send({ configuredLevel: 'OFF' });
  a.management.command('c', () => 1, { timeoutMs: 1 });
  b.management.command('c', () => 1, { timeoutMs: 2 });
  b.app.get('/', (_: any, response: any) => response.end(b.management.logger('x').info('heard')));
  await a.management.close();
  await b.stranger.get('/');
  expect(await b.logged()).toMatch(/\[b,.*\] heard/);
});

test('the callback of server.close comes after the hooks, so it may exit the process', async () => {
  const { management, server } = await serve();
  const hook = vi.fn(() => new Promise(setImmediate));
  management.onClose(hook);
  await new Promise((resolve) => server.close(resolve));
  expect(hook).toHaveResolved();
});

test('an upgraded connection is cut off at the deadline too', async () => {
  const { server } = await serve({ config: { 'management.shutdown.timeout': '200ms' } });
  const socket = connect(server.address().port, '127.0.0.1').resume();
  socket.write('GET / HTTP/1.1\r\nhost: a\r\nconnection: upgrade\r\nupgrade: websocket\r\n\r\n');
  const [, upgraded] = await once(server, 'upgrade');
  await new Promise((resolve) => server.close(resolve));
  expect(upgraded.destroyed).toBe(true);
});
