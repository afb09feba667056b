// Sends JSON messages and consumes them: throughput.js <contender> <broker's URL>. It reports messages a second.
import assert from 'node:assert';
import { report } from '../harness.js';

const [contender, url] = process.argv.slice(2);
const [WARM_UP, COUNT, IN_FLIGHT, PREFETCH] = [10_000, 40_000, 500, 250];
const name = `bench-${process.pid}`;

/** Each starts a consumer, and returns a function that sends a payload and waits for its confirmation. */
const CONTENDERS = {
  async steelcap(handle) {
    const [{ createManagement }, { createMessaging }] = await Promise.all([
      import('steelcap'),
      import('steelcap/messaging'),
    ]);
    const management = createManagement({
      config: { 'logging.console.enabled': false, 'spring.rabbitmq.addresses': url },
    });
    const queue = createMessaging(management).queue(name);
    await queue.consume(handle).ready();
    return queue.send;
  },
  async amqplib(handle) {
    const { connect } = await import('amqplib');
    const [publishing, consuming] = await Promise.all([1, 2].map(() => connect(url, { noDelay: true })));
    const [out, into] = [await publishing.createConfirmChannel(), await consuming.createChannel()];
    await into.assertQueue(name);
    await into.prefetch(PREFETCH);
    await into.consume(name, async (message) => {
      await handle(JSON.parse(message.content.toString()));
      into.ack(message);
    });
    const properties = { persistent: true, mandatory: true, contentType: 'application/json' };
    return (payload) =>
      new Promise((resolve, reject) => {
        out.sendToQueue(name, Buffer.from(JSON.stringify(payload)), properties, (error) =>
          error ? reject(error) : resolve(),
        );
      });
  },
};

let onPayload;
const send = await CONTENDERS[contender]((payload) => onPayload(payload));

async function rate(count) {
  let [sent, handled, sum] = [0, 0, 0];
  const consumed = new Promise((resolve) => {
    onPayload = ({ n }) => {
      sum += n;
      if (++handled === count) resolve();
    };
  });
  const start = performance.now();
  const lane = async () => {
    while (sent < count) await send({ n: ++sent, sku: 'tea-001', note: 'x'.repeat(100) });
  };
  await Promise.all([consumed, ...Array.from({ length: IN_FLIGHT }, lane)]);
  assert.equal(sum, (count * (count + 1)) / 2);
  return (count * 1000) / (performance.now() - start);
}

await rate(WARM_UP);
report(await rate(COUNT));
