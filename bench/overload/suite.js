import { setTimeout as sleep } from 'node:timers/promises';
import { launch, reply, show, target } from '../harness.js';
import { idleRatio } from './idle.js';
import { offer, openProxy } from './load.js';

const [CAPACITY, PATIENCE_MS, SECONDS] = [100, 1000, 10];
const PEERS = ['overload-protection', 'toobusy-js'];
const isServed = ({ status, tookMs }) => status === 200 && tookMs <= PATIENCE_MS;

/** A calm spell with one pause, three times the capacity, and calm again. */
async function run(name, route, connections) {
  const child = launch(new URL('server.js', import.meta.url), [name]);
  const port = await reply(child);
  const [proxy, prober] = [await openProxy(port, connections), await openProxy(port, Math.min(connections, 200))];

  sleep(3000).then(() => child.send(200));
  const calm = await offer(proxy, route, CAPACITY * 0.7, 6);
  const [storm, probes] = await Promise.all([
    offer(proxy, route, CAPACITY * 3, SECONDS),
    offer(prober, '/actuator/health/liveness', 10, SECONDS),
  ]);
  const calmAt = performance.now();
  const after = await offer(proxy, route, CAPACITY * 0.7, 4);
  await sleep(PATIENCE_MS);
  const endedAt = performance.now();
  for (const each of [proxy, prober]) each.close();
  child.kill('SIGKILL');

  return {
    'served, % of capacity': (100 * storm.filter(isServed).length) / (CAPACITY * SECONDS),
    'unanswered, % of callers': (100 * storm.filter(({ tookMs }) => tookMs > PATIENCE_MS).length) / storm.length,
    'slowest probe, ms': Math.max(...probes.map(({ sentAt, tookMs }) => Math.min(tookMs, endedAt - sentAt))),
    'shed while calm': calm.filter(({ status }) => status === 503).length,
    'recovery, ms': (after.findLast((record) => !isServed(record))?.sentAt ?? calmAt) - calmAt,
  };
}

const SCENARIOS = [
  ['A busy CPU', '/cpu', 1000],
  ['A busy CPU, after a body parser', 'POST /parsed', 1000],
  ['A busy CPU, after an await', '/awaited', 1000],
  ['A busy CPU, with a connection for each request', '/cpu', 0],
  ['A full pool', '/pool', 1000],
];

for (const [title, route, connections] of SCENARIOS) {
  const results = {};
  for (const name of ['bare', ...PEERS, 'steelcap']) {
    results[name] = await run(name, route, connections);
    show(`${title}: ${name}`, results[name], `offered ${CAPACITY * 3} a second`);
  }
  const [served, unanswered, probeMs, shedWhileCalm, recoveryMs] = Object.values(results.steelcap);
  const ofPeers = (figure) => PEERS.map((name) => Object.values(results[name])[figure]);
  target('% of capacity served in time', served, { atLeast: Math.max(80, ...ofPeers(0).map(Math.round)) });
  target('% of callers unanswered', unanswered, { atMost: Math.min(2, ...ofPeers(1).map(Math.round)) });
  target('ms for the slowest probe', probeMs, { atMost: 250 });
  target('shed at 70% of capacity, with a pause', shedWhileCalm, { atMost: 0 });
  target('ms to recover', recoveryMs, { atMost: 2000 });
}

console.log('\nThe plain route, with nothing to shed');
target('throughput with shedding on, over off', await idleRatio(), { atLeast: 0.98 });
