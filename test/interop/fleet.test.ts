import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { MAX_AGE_MS } from '../../src/control/envelope.js';
import { numbers } from '../support/logs.js';
import { TOKEN } from '../support/service.js';
import { screenshot } from './support/browser.js';
import { goTo, openConsole, press, signIn } from './support/console-page.js';
import { eventually } from './support/eventually.js';
import { uniqueName, useBroker } from './support/messaging.js';

const { broker, service, bare } = useBroker();

async function instance(name: string, config = {}) {
  const served = await service({ 'management.fleet.secret': 's'.repeat(32), ...config }, { name });
  served.management.logger('shop');
  const get = async (path: string) => (await served.operator.get(`/actuator/${path}`)).body;
  await eventually(() => get('fleet')).toMatchObject({ connected: true });
  return { ...served, get, level: () => get('loggers/shop') };
}

async function fleet(count: number) {
  const name = uniqueName();
  const all = await Promise.all(numbers(count).map(() => instance(name)));
  await eventually(async () => (await all[0]!.get('fleet')).instances).toHaveLength(count);
  const post = (body: object) => all[0]!.operator.post('/actuator/loggers/shop?scope=fleet').send(body);
  return { name, all, post, levels: () => Promise.all(all.map(async ({ level }) => (await level()).effectiveLevel)) };
}

describe('fleet control', () => {
  it('changes the level on 20 instances with one POST, and on no other application', async () => {
    const [{ all, post, levels }, other] = [await fleet(20), await instance(uniqueName())];
    const { status, body } = await post({ configuredLevel: 'DEBUG' });
    expect(await levels()).toEqual(Array(20).fill('DEBUG'));
    const ids = await Promise.all(all.map(async ({ get }) => (await get('fleet')).instance));
    expect([status, body]).toEqual([200, { applied: ids.sort(), failed: [] }]);
    expect(await other.level()).toMatchObject({ effectiveLevel: 'INFO' });
  });

  it('brings up to date an instance that starts or reconnects later, and spreads what was changed in an outage', async () => {
    const { name, all, post, levels } = await fleet(2);
    const [first, second] = all as [(typeof all)[0], (typeof all)[0]];
    second.link.set('refuse');
    const { status, body } = await post({ configuredLevel: 'DEBUG', ttlSeconds: 600 });
    expect([status, body.failed]).toEqual([
      202,
      [{ instance: (await second.get('fleet')).instance, reason: 'no answer within 2000 ms' }],
    ]);
    expect(await second.health()).toMatchObject({ status: 'UNKNOWN' });
    second.link.set('pass');
    for (const each of [second, await instance(name)]) await eventually(each.level).toEqual(await first.level());

    first.link.set('refuse');
    await eventually(() => first.get('fleet')).toMatchObject({ connected: false });
    expect((await post({ configuredLevel: 'ERROR' })).status).toBe(202);
    first.link.set('pass');
    await eventually(levels).toEqual(['ERROR', 'ERROR']);
  });

  it('spreads a change that a full broker has held until it was too old', async () => {
    const { all, post, levels } = await fleet(2);
    await broker.control('set_disk_free_limit', '1000000GB');
    try {
      await post({ configuredLevel: 'DEBUG' });
      await eventually(all[0]!.health).toMatchObject({ details: { error: 'low on disk' } });
      const { now } = Date;
      const later = vi.spyOn(Date, 'now').mockImplementation(() => now() + 2 * MAX_AGE_MS);
      onTestFinished(() => later.mockRestore());
    } finally {
      await broker.control('set_disk_free_limit', '1MB');
    }
    await eventually(levels).toEqual(['DEBUG', 'DEBUG']);
  });

  it('ignores an instance with another secret', async () => {
    const { name, all, levels } = await fleet(1);
    const stranger = await instance(name, { 'management.fleet.secret': 'x'.repeat(32) });
    await stranger.operator.post('/actuator/loggers/shop?scope=fleet').send({ configuredLevel: 'OFF' }).expect(200);
    await eventually(all[0]!.logged).toContain('A control message was ignored');
    expect(await levels()).toEqual(['INFO']);
  });

  it('has a switch in the console', async () => {
    const { all, levels } = await fleet(3);
    for (const { management } of all) management.command('pay', () => 1);
    const page = await openConsole(`${all[0]!.url}/actuator/console`);
    await signIn(page, { token: TOKEN });
    const everyInstance = page.getByLabel('Every instance (3)');
    await everyInstance.check();
    await press(page, 'Reload settings');
    await page.getByText('Reload: applied on 3 instances.').waitFor();
    await screenshot(page, 'overview');

    await goTo(page, 'Loggers');
    const row = page.getByRole('listitem', { name: 'shop', exact: true });
    await press(row, 'WARN');
    await eventually(levels).toEqual(['WARN', 'INFO', 'INFO']);
    await everyInstance.check();
    await press(row, 'DEBUG');
    await page.getByText('shop: applied on 3 instances.').waitFor();
    expect(await levels()).toEqual(['DEBUG', 'DEBUG', 'DEBUG']);
    await screenshot(page, 'loggers');

    await goTo(page, 'Circuits');
    all[2]!.link.set('refuse');
    await everyInstance.check();
    await press(page, 'Force open');
    await page.getByText(/pay: applied on 2 instances. Not on .*no answer/).waitFor();
    await screenshot(page, 'circuits');
  });
});

describe('Hystrix metrics', () => {
  async function pushed(exchange: string, type: string, key: string, settings = {}) {
    const [channel, messages] = [await bare(), [] as any[]];
    await channel.assertExchange(exchange, type);
    const { queue } = await channel.assertQueue('', { exclusive: true });
    await channel.bindQueue(queue, exchange, key);
    await channel.consume(
      queue,
      (message) => messages.push({ ...JSON.parse(String(message!.content)), ...message!.properties }),
      { noAck: true },
    );
    const served = await service({ 'hystrix.stream.queue': { enabled: true, 'send-rate': 100, ...settings } });
    await served.management.command('pay', () => 1)(undefined);
    await served.management.collapser('users', (ids: number[]) => ids)(1);
    return { ...served, messages };
  }

  it("go out in Turbine Stream's envelope", async () => {
    const { messages, url } = await pushed('springCloudHystrixStream', 'topic', '#');
    const origin = {
      host: '127.0.0.1',
      port: Number(new URL(url).port),
      serviceId: 'shop',
      id: expect.stringMatching(/^shop:/),
    };
    await eventually(() => messages.filter(({ data }) => data.name === 'shop.users').length).toBeGreaterThan(1);
    expect(messages.findLast(({ data }) => data.name === 'shop.pay')).toMatchObject({
      ...{ origin, event: 'message', contentType: 'application/json' },
      data: { type: 'HystrixCommand', rollingCountSuccess: 1 },
    });
    expect(messages.find(({ data }) => data.type === 'HystrixThreadPool')).toMatchObject({
      origin,
      data: { name: 'pay' },
    });
    expect(messages.map(({ data }) => data.type)).not.toContain('HystrixCollapser');
  });

  it.each(['refuse', 'hang'] as const)(
    'are dropped, not piled up, while a broker with a direct exchange is made to %s',
    async (mode) => {
      const destination = uniqueName();
      const { messages, link, operator } = await pushed(destination, 'direct', '', {
        destination,
        'exchange-type': 'direct',
      });
      const dropped = async () =>
        (await operator.get('/actuator/metrics/rabbitmq.hystrix.dropped')).body.measurements[0].value;
      await eventually(() => messages.length).toBeGreaterThan(0);
      link.set(mode);
      const before = await dropped();
      await eventually(dropped).toBeGreaterThan(before + 10);
      const backAt = Date.now();
      messages.length = 0;
      link.set('pass');
      await eventually(() => messages.length).toBeGreaterThan(0);
      expect(messages[0].data.currentTime).toBeGreaterThanOrEqual(backAt);
    },
  );
});
