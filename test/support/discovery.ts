import { type DiscoveryOptions, startDiscovery } from '../../src/discovery/discovery.js';
import { FakeClock } from './clock.js';
import { serve } from './service.js';

/** A listening service with discovery on a fake clock, after its first contact with the registry. */
export async function discovering(config: object, options: DiscoveryOptions = {}, files = {}) {
  const service = await serve({ config: { 'management.health.eventloop.enabled': false, ...config }, files });
  const clock = new FakeClock();
  const discovery = startDiscovery(service.management, options, clock);
  await discovery.ready();
  const urlsOf = async (name: string) => (await discovery.instances(name)).map(({ url }) => url);
  return { ...service, clock, discovery, urlsOf };
}

export const STATIC = 'spring.cloud.discovery.client.simple.instances';
