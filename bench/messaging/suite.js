import assert from 'node:assert';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { startRabbit } from '../../test/support/rabbitmq.js';
import { compare, launch, measure, median, reply, show, target } from '../harness.js';

const INSTANCES = 20;
const TOKEN = 'bench-token';
const broker = await startRabbit();
try {
  await throughput();
  await fleet();
} finally {
  await broker.stop();
}

async function throughput() {
  const rates = await compare(['steelcap', 'amqplib'], (each) =>
    measure(new URL('throughput.js', import.meta.url), each, broker.url),
  );
  show('Persistent, confirmed and acknowledged messages, sent and consumed', rates, 'a second');
  target('of the bare client', rates.steelcap / rates.amqplib, { atLeast: 0.85 });
}

async function fleet() {
  const children = Array.from({ length: INSTANCES }, () =>
    launch(new URL('instance.js', import.meta.url), [broker.url, TOKEN]),
  );
  try {
    const urls = await Promise.all(children.map(reply));
    const call = async (url, path, body) => {
      const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json' };
      return (
        await fetch(`${url}/actuator/${path}`, { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body) })
      ).json();
    };
    for (let tries = 0; tries < 300 && (await call(urls[0], 'fleet')).instances.length < INSTANCES; tries++)
      await sleep(100);

    const times = [];
    for (const configuredLevel of Array(5).fill(['DEBUG', 'WARN']).flat()) {
      const start = performance.now();
      const { applied } = await call(urls[0], 'loggers/shop?scope=fleet', { configuredLevel });
      times.push(performance.now() - start);
      assert.equal(applied.length, INSTANCES);
      for (const url of urls) assert.equal((await call(url, 'loggers/shop')).effectiveLevel, configuredLevel);
    }
    show(
      `One POST until ${INSTANCES} processes have answered`,
      { median: median(times), slowest: Math.max(...times) },
      'ms',
    );
    target('ms for the slowest of 10', Math.max(...times), { atMost: 1000 });
  } finally {
    await Promise.all(children.map((child) => child.kill() && once(child, 'close')));
  }
}
