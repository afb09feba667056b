// Measures the server's CPU time for each request, in many short rounds, because a shared machine's speed drifts by the second.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { launch, median, ROUNDS, reply, scratchFolder, show, target } from '../harness.js';
import { cpuOf, openClient } from './client.js';

const [WARM_UP, PER_ROUND, ROUNDS_A_HEAT] = [16_000, 3200, 6];

const serverSpans = {};
const sink = createServer(async (request, response) => {
  const [name, body] = [request.url.slice(1), Buffer.concat(await request.toArray()).toString()];
  serverSpans[name] += body.split('"kind":"SERVER"').length - 1;
  response.writeHead(202).end();
}).listen(0, '127.0.0.1');
await once(sink, 'listening');

const running = new Set();
// A paused server would not notice that we have gone.
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

async function start(name, route) {
  const [folder, zipkin] = [scratchFolder(), `http://127.0.0.1:${sink.address().port}/${name}`];
  const child = launch(new URL('server.cjs', import.meta.url), [name, folder, zipkin]);
  running.add(child.once('exit', () => running.delete(child)));
  serverSpans[name] = 0;
  const client = await openClient(await reply(child));
  await client.send(`/${route}/A-1001`, WARM_UP);
  return { name, folder, child, client, last: await cpuOf(child) };
}

async function stop({ child, client }) {
  child.kill('SIGCONT');
  client.close();
  await Promise.all([once(child, 'exit'), child.disconnect()]);
}

/** Each contender's microseconds for a request, round by round, in one process each. */
async function heat(route, names) {
  const servers = [];
  for (const name of names) servers.push(await start(name, route));
  // Paused between its turns, a server does what it has put off in its next, and its timers do not tick through others'.
  for (const { child } of servers) child.kill('SIGSTOP');
  const rounds = [];
  while (rounds.length < ROUNDS_A_HEAT) {
    const round = {};
    for (const server of rounds.length % 2 ? servers.toReversed() : servers) {
      server.child.kill('SIGCONT');
      await server.client.send(`/${route}/A-1001`, PER_ROUND);
      const now = await cpuOf(server.child);
      server.child.kill('SIGSTOP');
      round[server.name] = (now - server.last) / PER_ROUND;
      server.last = now;
    }
    rounds.push(round);
  }
  for (const server of servers) {
    await stop(server);
    if (route === 'working' && server.name !== 'bare') checkWork(server, WARM_UP + rounds.length * PER_ROUND);
  }
  return rounds;
}

/** Two processes that run the same code can differ by a twentieth for life, so each heat has new ones. */
async function race(route, names) {
  const rounds = [];
  for (let done = 0; done < ROUNDS * 2; done++) rounds.push(...(await heat(route, names)));
  show(
    `The ${route} route`,
    Object.fromEntries(names.map((name) => [name, median(rounds.map((round) => round[name]))])),
    'µs of CPU a request',
  );
  // The throughput of one over that of the other, within each round.
  return (name, other) => median(rounds.map((round) => round[other] / round[name]));
}

function checkWork({ name, folder }, requests) {
  const lines = readFileSync(join(folder, `${name}.log`), 'latin1').split('price asked').length - 1;
  const spans = ['exporting', 'stock'].includes(name) ? serverSpans[name] : requests;
  if (lines !== requests || spans !== requests)
    throw new Error(`${name} has ${lines} lines and ${spans} spans for ${requests} requests`);
}

/** What pausing leaves out: the milliseconds of CPU that a second without requests takes. */
async function idleCost(name) {
  const server = await start(name, 'plain');
  const seconds = [];
  while (seconds.length < 5) {
    const before = await cpuOf(server.child);
    await setTimeout(1000);
    seconds.push(((await cpuOf(server.child)) - before) / 1000);
  }
  await stop(server);
  return median(seconds);
}

const plain = await race('plain', ['bare', 'bare again', 'context', 'steelcap']);
console.log(`  noise  bare over bare: ${plain('bare again', 'bare').toFixed(2)}`);
console.log(`  floor  an empty context over bare: ${plain('context', 'bare').toFixed(2)}`);
target('Steelcap over bare Express', plain('steelcap', 'bare'), { atLeast: 0.92 });

const working = await race('working', ['bare', 'steelcap', 'peers', 'exporting', 'stock']);
console.log(`         Steelcap over bare Express: ${working('steelcap', 'bare').toFixed(2)}`);
target('Steelcap over pino and opossum', working('steelcap', 'peers'), { atLeast: 1 });
target('exporting, over those with stock OpenTelemetry', working('exporting', 'stock'), { atLeast: 1.3 });

show('With no requests', { bare: await idleCost('bare'), steelcap: await idleCost('steelcap') }, 'ms of CPU a second');
sink.close().closeAllConnections();
