import compression from 'compression';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Broadcast } from '../../actuators/hystrix-stream/broadcast.js';
import { FakeClock } from '../support/clock.js';
import { fail, obey } from '../support/resilience.js';
import { serve, TOKEN } from '../support/service.js';

async function connect(url: string) {
  const controller = new AbortController();
  onTestFinished(() => controller.abort());
  const response = await fetch(url, { headers: { authorization: `Bearer ${TOKEN}` }, signal: controller.signal });
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  return { response, reader, leave: () => controller.abort() };
}

test.each(['/hystrix.stream', '/hystrix/hystrix.stream', '/actuator/hystrix.stream'])(
  '%s streams real counts at once, through compression',
  async (path) => {
    const { management, url } = await serve({}, (app, { middleware }) =>
      app.use(compression({ threshold: 0 }), middleware),
    );
    const pay = management.command('pay', obey);
    await pay('ok');
    await fail(pay, 3);

    const { response, reader } = await connect(url + path);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'content-type': 'text/event-stream;charset=UTF-8',
      'x-accel-buffering': 'no',
    });
    expect(response.headers.has('content-encoding')).toBe(false);
    const [ping, command, pool] = (await reader.read()).value!.split('\n\n');
    expect(ping).toBe('ping: ');
    expect(JSON.parse(command!.slice('data: '.length))).toMatchObject({
      name: 'pay',
      requestCount: 4,
      errorPercentage: 75,
    });
    expect(JSON.parse(pool!.slice('data: '.length))).toMatchObject({
      type: 'HystrixThreadPool',
      rollingCountThreadsExecuted: 4,
    });
  },
);

test('a client over the limit gets 503 until another leaves, and HEAD takes no place', async () => {
  const { url, operator } = await serve({ config: { 'hystrix.stream.maxConcurrentConnections': 1 } });
  const status = async () => (await operator.head('/hystrix.stream')).status;
  expect(await status()).toBe(200);
  const first = await connect(`${url}/hystrix.stream`);
  await operator.get('/hystrix.stream').expect(503, /MaxConcurrentConnections reached: 1/);
  first.leave();
  await expect.poll(status).toBe(200);
});

test('delay sets the pace', async () => {
  const { management, url } = await serve({ config: { 'hystrix.stream.dashboard.intervalInMilliseconds': '1h' } });
  management.command('pay', obey);
  const { reader } = await connect(`${url}/hystrix.stream?delay=100`);
  let text = '';
  while (text.split('HystrixCommand').length <= 3) text += (await reader.read()).value;
  expect(text).toMatch(/^ping: \n\n(data: \{.*\}\n\n|ping: \n\n)+$/);
});

test('closing the server ends the streams', async () => {
  const { server, url } = await serve();
  const { reader } = await connect(`${url}/hystrix.stream`);
  await reader.read();
  await new Promise((resolve) => server.close(resolve));
  while (!(await reader.read()).done);
  expect(server.listening).toBe(false);
});

describe('the broadcast', () => {
  function start() {
    const clock = new FakeClock();
    const events = vi.fn(() => [{ n: 1 }]);
    return { clock, events, broadcast: new Broadcast(clock, events) };
  }

  test('builds each frame once for all clients, pings every 500 ms, and keeps no timer for none', async () => {
    const { clock, events, broadcast } = start();
    const clients = [200, 200, 1000].map((delay) => {
      const chunks: Buffer[] = [];
      return { chunks, stream: broadcast.join(delay).on('data', (chunk) => chunks.push(chunk)) };
    });
    events.mockClear();
    await clock.advance(1000);
    const count = (word: string) => clients.map(({ chunks }) => chunks.join('').split(word).length - 1);
    expect([count('data:'), count('ping:')]).toEqual([
      [6, 6, 2],
      [3, 3, 3],
    ]);
    expect(events).toHaveBeenCalledTimes(5);
    for (const { stream } of clients) stream.destroy();
    await clock.advance(0);
    expect(clock.timers.size).toBe(0);
  });

  test('holds one frame for a client that stops reading, and drops it after 30 s', async () => {
    const { clock, broadcast } = start();
    const stream = broadcast.join(100);
    const held = stream.readableLength;
    await clock.advance(29_000);
    expect([stream.readableLength, broadcast.size]).toEqual([held, 1]);
    await clock.advance(2000);
    expect([stream.destroyed, broadcast.size]).toEqual([true, 0]);
  });
});
