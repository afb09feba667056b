import { createClient } from 'redis';
import { expect, it, onTestFinished } from 'vitest';
import { createDiscovery, roundRobin } from '../../entries/discovery.js';
import { STATIC } from '../support/discovery.js';
import { run } from '../support/script.js';
import { manage, peer } from '../support/service.js';
import { startRedis } from './support/peers.js';

async function setUp() {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const instances = await Promise.all([peer(), peer(), peer()]);
  const urls = instances.map(({ url }) => url);
  return { redis, urls, counts: () => instances.map(({ requests }) => requests.length) };
}

it('shares one round robin between processes', async () => {
  const { redis, urls, counts } = await setUp();
  const source = `import { createClient } from 'redis';
    import { createManagement } from 'steelcap';
    import { createDiscovery, roundRobin } from 'steelcap/discovery';
    const redis = await createClient({ url: '${redis.url}' }).connect();
    const { fetch } = createDiscovery(createManagement(), { balancer: roundRobin({ redis }) });
    for (let count = 0; count < 4; count++) await (await fetch('http://orders/')).text();
    redis.destroy();`;
  // Each alone would give its first instance two of its four requests. And they list the instances in different orders.
  for (const list of [urls, urls.toReversed(), urls]) {
    expect(await run(source, { env: { [`${STATIC}.orders`]: list.join() } })).toMatchObject({ code: 0, stderr: '' });
  }
  expect(counts()).toEqual([4, 4, 4]);
});

it('goes on without Redis', async () => {
  const { redis, urls, counts } = await setUp();
  const client = await createClient({ url: redis.url })
    .on('error', () => {})
    .connect();
  onTestFinished(() => client.destroy());
  const { management, logged } = manage({ config: { [`${STATIC}.orders`]: urls } });
  const { fetch } = createDiscovery(management, { balancer: roundRobin({ redis: client }) });
  await redis.stop();
  for (let count = 0; count < 9; count++) await (await fetch('http://orders/')).text();
  expect(counts().reduce((sum, count) => sum + count)).toBe(9);
  expect((await logged()).match(/balancer's choice failed/g)).toHaveLength(1);
});
