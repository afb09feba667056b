// Measures the server's CPU time for each request, in many short rounds, because a shared machine's speed drifts by the second.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { launch, median, ROUNDS, reply, scratchFolder, show, target } from '../harness.js';
import { cpuOf, openClient } from './client.js';

const [WARM_UP, PER_ROUND] = [16_000, 3200];
const folder = scratchFolder();

const serverSpans = {};
const sink = createServer(async (request, response) => {
  const [name, body] = [request.url.slice(1), Buffer.concat(await request.toArray()).toString()];
  serverSpans[name] = (serverSpans[name] ?? 0) + body.split('"kind":"SERVER"').length - 1;
  response.writeHead(202).end();
}).listen(0, '127.0.0.1');
await once(sink, 'listening');

/** Each contender's microseconds for a request, round by round. */
async function race(route, names) {
  const servers = [];
  for (const name of names) {
    const child = launch(new URL('server.cjs', import.meta.url), [
      name,
      folder,
      `http://127.0.0.1:${sink.address().port}/${name}`,
    ]);
    const cpu = () => cpuOf(child);
    const client = await openClient(await reply(child));
    await client.send(`/${route}/A-1001`, WARM_UP);
    servers.push({ name, child, client, cpu, last: await cpu() });
  }
  const rounds = [];
  while (rounds.length < ROUNDS * 9) {
    const round = {};
    // Whoever goes first changes, and what a server does between its turns counts towards its next.
    for (const server of rounds.length % 2 ? servers.toReversed() : servers) {
      await server.client.send(`/${route}/A-1001`, PER_ROUND);
      const now = await server.cpu();
      round[server.name] = (now - server.last) / PER_ROUND;
      server.last = now;
    }
    rounds.push(round);
  }
  for (const { name, child, client } of servers) {
    client.close();
    await Promise.all([once(child, 'exit'), child.disconnect()]);
    if (route === 'working' && !name.startsWith('bare')) checkWork(name, WARM_UP + rounds.length * PER_ROUND);
  }
  show(
    `The ${route} route`,
    Object.fromEntries(names.map((name) => [name, median(rounds.map((round) => round[name]))])),
    'µs of CPU a request',
  );
  // The throughput of one over that of the other, within each round.
  return (name, other) => median(rounds.map((round) => round[other] / round[name]));
}

function checkWork(name, requests) {
  const lines = readFileSync(join(folder, `${name}.log`), 'latin1').split('price asked').length - 1;
  const spans = ['exporting', 'stock'].includes(name) ? serverSpans[name] : requests;
  if (lines !== requests || spans !== requests)
    throw new Error(`${name} has ${lines} lines and ${spans} spans for ${requests} requests`);
}

const plain = await race('plain', ['bare', 'bare again', 'context', 'steelcap']);
console.log(`  noise  bare over bare: ${plain('bare again', 'bare').toFixed(2)}`);
console.log(`  floor  an empty context over bare: ${plain('context', 'bare').toFixed(2)}`);
target('Steelcap over bare Express', plain('steelcap', 'bare'), { atLeast: 0.92 });

const working = await race('working', ['bare', 'steelcap', 'peers', 'exporting', 'stock']);
console.log(`         Steelcap over bare Express: ${working('steelcap', 'bare').toFixed(2)}`);
target('Steelcap over pino and opossum', working('steelcap', 'peers'), { atLeast: 1 });
target('exporting, over those with stock OpenTelemetry', working('exporting', 'stock'), { atLeast: 1.3 });
sink.close().closeAllConnections();
