import { once } from 'node:events';
import autocannon from 'autocannon';
import { launch, median, ROUNDS, reply, show, target } from '../harness.js';

async function start(name) {
  const child = launch(new URL('server.js', import.meta.url), [name]);
  const stop = () => Promise.all([once(child, 'exit'), child.disconnect()]);
  return { name, stop, ...(await reply(child)) };
}

/** The load comes from this process, so each server has a core to itself. */
async function requestsPerSecond({ name, port }, amount) {
  const startedAt = performance.now();
  const result = await autocannon({
    url: `http://127.0.0.1:${port}/price/A-1001`,
    connections: 32,
    amount,
    sampleInt: 5,
  });
  if (result['2xx'] !== amount) throw new Error(`${name} answered ${result['2xx']} of ${amount} requests`);
  return (amount * 1000) / (performance.now() - startedAt);
}

const servers = [];
for (const name of ['bare', 'unsampled', 'sampled', 'unsampled+endpoints', 'sampled+endpoints', 'stock']) {
  servers.push(await start(name));
  await requestsPerSecond(servers.at(-1), 20_000);
}
// Many short rounds, each compared within itself, because a shared machine's speed drifts by the second.
const rounds = [];
while (rounds.length < ROUNDS * 7) {
  const round = {};
  for (const server of servers) round[server.name] = await requestsPerSecond(server, 5000);
  rounds.push(round);
}
await Promise.all(servers.map(({ stop }) => stop()));

const ratio = (name, other) => median(rounds.map((round) => round[name] / round[other]));
show(
  'A small JSON route',
  Object.fromEntries(servers.map(({ name }) => [name, median(rounds.map((round) => round[name]))])),
  'requests a second',
);
for (const suffix of ['', '+endpoints']) {
  target(`unsampled${suffix} over bare Express`, ratio(`unsampled${suffix}`, 'bare'), { atLeast: 0.9 });
  target(`sampled${suffix} over bare Express`, ratio(`sampled${suffix}`, 'bare'), { atLeast: 0.8 });
  target(`sampled${suffix} over the stock instrumentation`, ratio(`sampled${suffix}`, 'stock'), { atLeast: 1.2 });
}
