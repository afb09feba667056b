import { expect, it, onTestFinished } from 'vitest';
import { numbers } from '../support/logs.js';
import { eventually } from './support/eventually.js';
import { uniqueName, useBroker } from './support/messaging.js';
import { startStream } from './support/peers.js';

const { broker, service, bare } = useBroker();

async function collect(destination: any, options = {}) {
  const payloads: any[] = [];
  await destination.subscribe((payload: unknown) => payloads.push(payload), options).ready();
  return payloads;
}

it('gives each subscriber and each group every message, and shares them within a group', async () => {
  const [{ messaging }, name] = [await service(), uniqueName()];
  const news = messaging.destination<number>(name, { requiredGroups: ['late'] });
  const [alone, also] = [await collect(news), await collect(news)];
  const [one, other] = [await collect(news, { group: 'g' }), await collect(news, { group: 'g' })];
  for (const n of numbers(6)) await news.publish(n);
  const late = await collect(news, { group: 'late' });
  await eventually(() => [alone, also, late, [...one, ...other].sort()]).toEqual(Array(4).fill(numbers(6)));
  expect([one.length, other.length]).toEqual([3, 3]);
  expect(await (await bare()).checkQueue(`${name}.g`)).toMatchObject({ consumerCount: 2 });
});

it('declares its exchange and queues again when it reconnects', async () => {
  const [{ messaging, link }, name] = [await service(), uniqueName()];
  const news = messaging.destination(name);
  const [alone, grouped] = [await collect(news), await collect(news, { group: 'g' })];
  link.set('refuse');
  const channel = await bare();
  await channel.deleteExchange(name);
  await channel.deleteQueue(`${name}.g`);
  link.set('pass');
  await eventually(() => news.publish('again').then(() => [alone[0], grouped[0]])).toEqual(['again', 'again']);
});

it("declares a required group's deleted queue again, and loses nothing that is published meanwhile", async () => {
  const [{ messaging }, name, channel] = [await service(), uniqueName(), await bare()];
  const news = messaging.destination(name, { requiredGroups: ['g'] });
  await news.publish(1);
  await channel.deleteQueue(`${name}.g`);
  await news.publish(2);
  const handled = await collect(news, { group: 'g' });
  await eventually(() => handled).toEqual([2]);
});

it('brings one key to one partition, in order even through retries', async () => {
  const [{ messaging }, name] = [await service({ 'spring.cloud.stream.instance-index': 2 }), uniqueName()];
  const orders = messaging.destination<{ key: string; n: number }>(name, {
    partitions: { count: 3, key: ({ key }) => key },
  });
  const byKey = new Map<string, { partition: number | undefined; n: number }[]>();
  for (const partition of [0, 1, undefined]) {
    const handle = ({ key, n }: any, { attempt }: any) => {
      if (n % 50 === 0 && attempt === 1) throw new Error('not yet');
      byKey.set(key, [...(byKey.get(key) ?? []), { partition, n }]);
    };
    await orders.subscribe(handle, { group: 'g', partition, retry: { delayMs: 20 } }).ready();
  }
  await Promise.all(numbers(600).map((n) => orders.publish({ key: `customer ${n % 30}`, n })));
  await eventually(() => [...byKey.values()].flat()).toHaveLength(600);
  for (const seen of byKey.values()) {
    expect(seen).toEqual(seen.map(({ n }) => ({ partition: seen[0]!.partition, n })).sort((a, b) => a.n - b.n));
  }
  expect(new Set([...byKey.values()].map(([first]) => first!.partition)).size).toBe(3);
});

it("moves a group's poison message to its dead-letter queue, and drops a lone subscriber's", async () => {
  const [{ messaging, logged }, name] = [await service(), uniqueName()];
  const news = messaging.destination(name);
  const retry = { delayMs: 1 };
  for (const group of ['g', undefined])
    await news.subscribe(() => Promise.reject(new Error('no')), { group, retry }).ready();
  await news.publish('poison');
  const dead: unknown[] = [];
  messaging.queue(`${name}.g.dlq`).consume((payload) => dead.push(payload));
  await eventually(() => dead).toEqual(['poison']);
  await eventually(logged).toContain(`${name}.anonymous is dropped`);
});

it('is read by Spring Cloud Stream, and reads it, with the same partitions for the same keys', async () => {
  const java = await startStream(broker.port);
  onTestFinished(java.stop);
  const { messaging } = await service();
  const partitions = { count: 3, key: ({ customer }: any) => customer };
  const orders = messaging.destination<any>('orders', { partitions });
  const invoices = messaging.destination<any>('invoices', { partitions });
  const [ours, ...billed] = [await collect(orders, { partition: 1 })];
  for (const partition of [0, 1, 2]) billed.push(await collect(invoices, { group: 'books', partition }));
  await Promise.all(
    numbers(60).map((amount) => orders.publish({ customer: `Zoë 😀 ${'x'.repeat(amount % 7)}${amount}`, amount })),
  );

  // Java reads our partition 1, and its own hash must put every answer into partition 1 again.
  await eventually(() => ours!.length).toBeGreaterThan(10);
  await eventually(() => billed[1]!.length === ours!.length).toBe(true);
  expect(billed).toEqual([[], ours!.map(({ customer, amount }) => ({ customer, doubled: amount * 2 })), []]);

  const shouts = await collect(messaging.destination('shouts', { format: 'text' }));
  await messaging.destination('words', { requiredGroups: ['loud'] }).publish('héllo');
  await eventually(() => shouts).toEqual(['HÉLLO']);
}, 600_000);
