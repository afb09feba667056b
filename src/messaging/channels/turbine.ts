import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { observers } from '../../metrics/observe.js';
import { repeat } from '../../support/clock.js';
import { hostAndPort } from '../../support/http-url.js';
import type { Connection } from '../connection/connection.js';
import { Link } from '../connection/link.js';
import type { Host } from '../host.js';
import { turbineSettings } from '../settings.js';

/** Figures that have waited this long in a queue would only mislead. */
const PROPERTIES = { contentType: 'application/json', expiration: 10_000 };

/** Pushes the statistics in Turbine Stream's envelope. A push is skipped unless the broker has confirmed the last. */
export function pushToTurbine(host: Host, connection: Connection): Link | undefined {
  const { enabled, exchange, exchangeType: type } = host.settings.read(turbineSettings);
  if (!enabled) return undefined;
  // Turbine adds up the instances that share an id.
  const origin = { host: hostname(), port: -1, serviceId: host.name, id: `${host.name}:${randomUUID()}` };
  void host.addresses().then(({ serviceUrl }) => serviceUrl && Object.assign(origin, hostAndPort(new URL(serviceUrl))));
  const link = new Link(connection, {
    what: 'Pushing Hystrix metrics',
    topology: { exchange: { name: exchange, type } },
  });
  let [unconfirmed, dropped] = [0, 0];
  observers(host.meter).counter(
    'rabbitmq.hystrix.dropped',
    '',
    'Pushes of Hystrix metrics that were skipped',
    () => dropped,
  );

  const push = (): void => {
    const { channel } = link;
    if (!channel || unconfirmed > 0 || connection.blockedBy) return void dropped++;
    for (const data of host.hystrixEvents().filter((event) => event.type !== 'HystrixCollapser')) {
      const isCommand = data.type === 'HystrixCommand';
      const envelope = isCommand
        ? { origin, event: 'message', data: { ...data, name: `${host.name}.${data.name}` } }
        : { origin, data };
      channel.publish(
        exchange,
        type === 'topic' ? exchange : '',
        Buffer.from(JSON.stringify(envelope)),
        PROPERTIES,
        () => unconfirmed--,
      );
      unconfirmed++;
    }
  };
  host.onStop(repeat(connection.clock, () => host.settings.read(turbineSettings).periodMs, push));
  return link;
}
