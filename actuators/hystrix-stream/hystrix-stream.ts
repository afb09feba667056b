import { defineSection } from '../../src/config/declaration.js';
import type { Settings } from '../../src/config/settings.js';
import { duration, integer } from '../../src/config/value-types.js';
import type { WorkerStream } from '../../src/control/worker-stream.js';
import type { Lifecycle } from '../../src/lifecycle/lifecycle.js';
import type { Registry } from '../../src/resilience/registry.js';
import { hystrixEvents } from '../../src/resilience/stats/hystrix-events.js';
import { type Endpoint, EndpointError, Reply } from '../support/endpoint.js';
import { Broadcast, TICK_MS } from './broadcast.js';

export const streamSettings = defineSection({
  title: 'The Hystrix stream',
  prefix: 'hystrix',
  settings: {
    delayMs: {
      key: 'stream.dashboard.intervalInMilliseconds',
      type: duration(TICK_MS),
      default: 500,
      description: 'The time between events for a client that sends no `delay`.',
    },
    maxConnections: {
      key: 'config.stream.maxConcurrentConnections',
      aliases: ['hystrix.stream.maxConcurrentConnections'],
      type: integer(0),
      default: 5,
      description: 'The most clients at once.',
    },
  },
});

const HEADERS = {
  'content-type': 'text/event-stream;charset=UTF-8',
  // `no-transform` keeps compression from holding events back, and the last header does the same for nginx.
  'cache-control': 'no-cache, no-store, max-age=0, must-revalidate, no-transform',
  pragma: 'no-cache',
  'x-accel-buffering': 'no',
};

export function hystrixStreamEndpoint(
  registry: Registry,
  settings: Settings,
  lifecycle: Lifecycle,
  ofWorkers: WorkerStream | undefined,
): Endpoint {
  const broadcast = new Broadcast(registry.clock, () => ofWorkers?.events() ?? hystrixEvents(registry));
  lifecycle.onStop(() => broadcast.close());
  if (ofWorkers) ofWorkers.hasViewers = () => broadcast.size > 0;

  return {
    id: 'hystrix.stream',
    aliases: ['/hystrix.stream', '/hystrix/hystrix.stream'],
    routes: {
      'GET /': async ({ query }) => {
        await ofWorkers?.gather();
        const { delayMs, maxConnections } = settings.read(streamSettings);
        if (lifecycle.isClosing) throw new EndpointError(503, 'The service is shutting down');
        if (broadcast.size >= maxConnections) {
          throw new EndpointError(503, `MaxConcurrentConnections reached: ${maxConnections}`);
        }
        // Like Hystrix, it ignores a delay that is not a number.
        const delay = query.get('delay') ?? '';
        return new Reply(200, broadcast.join(/^\d{1,9}$/.test(delay) ? Number(delay) : delayMs), HEADERS);
      },
    },
  };
}
