// One measurement on a copy of Eureka's registry: registry.js choose <instances> <balancer>, or delta <instances> <changes>.
import assert from 'node:assert';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createManagement } from 'steelcap';
import { createDiscovery, leastLoaded, random, roundRobin } from 'steelcap/discovery';
import { readApplications } from '../../dist/src/discovery/eureka/records.js';
import { RegistryCopy } from '../../dist/src/discovery/eureka/registry-copy.js';
import { report } from '../harness.js';

const [scenario, size, variant] = process.argv.slice(2);

const instance = (n) => ({
  instanceId: `i${n}`,
  hostName: '127.0.0.1',
  status: 'UP',
  port: { $: n + 1 },
  metadata: { zone: 'a' },
});
const answer = (numbers, appOf) =>
  JSON.stringify({ applications: { application: numbers.map((n) => ({ name: appOf(n), instance: [instance(n)] })) } });
const upTo = (count) => Array.from({ length: count }, (_, n) => n);

async function nanosEach(count, step) {
  for (let n = 0; n < count / 4; n++) await step(n);
  const start = process.hrtime.bigint();
  for (let n = 0; n < count; n++) await step(n);
  return Number(process.hrtime.bigint() - start) / count;
}

/** All of `discovery.fetch` but the request itself, with one instance set aside. */
async function choose() {
  const server = createServer((_, response) => response.end(answer(upTo(Number(size)), () => 'orders')));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = { serviceUrl: `http://127.0.0.1:${server.address().port}`, shouldRegisterWithEureka: false };
  const management = createManagement({ config: { eureka: { client }, 'logging.console.enabled': false } });
  const { fetch, instances } = createDiscovery(management, {
    balancer: { random, roundRobin, leastLoaded }[variant](),
  });
  assert.equal((await instances('orders')).length, Number(size));
  let sent = 0;
  globalThis.fetch = async () => ({ status: sent++ === 0 ? 503 : 200 });
  return nanosEach(200_000, async () => assert.equal((await fetch('http://orders/')).status, 200));
}

/** Parsing, applying, the hash, and the next lookup of each changed service. A service has ten instances. */
async function delta() {
  const [total, changes] = [Number(size), Number(variant)];
  const appOf = (n) => `app${Math.floor(n / 10)}`;
  const copy = new RegistryCopy(true);
  const apply = (text) => {
    for (const listed of readApplications(JSON.parse(text)).listed) {
      copy.apply(listed);
      assert.equal(typeof copy.instances(listed.app), 'object');
    }
    assert.equal(copy.hash, `UP_${total}_`);
  };
  apply(answer(upTo(total), appOf));
  const deltas = upTo(20).map((round) =>
    answer(
      upTo(changes).map((n) => (round + n * 10) % total),
      appOf,
    ),
  );
  return (await nanosEach(100_000 / changes, (n) => apply(deltas[n % deltas.length]))) / changes;
}

report(await { choose, delta }[scenario]());
