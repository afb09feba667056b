import { checkSettings } from '../health/settings.js';
import { systemClock as clock } from '../support/clock.js';
import type { Messaging } from './api.js';
import { destination } from './channels/destination.js';
import { carryFleet } from './channels/fleet-transport.js';
import { pushToTurbine } from './channels/turbine.js';
import { workQueue } from './channels/work-queue.js';
import { brokersOf } from './connection/brokers.js';
import { amqpDialer } from './connection/client.js';
import { Connection } from './connection/connection.js';
import type { Host } from './host.js';
import { brokerHealth, observeTraffic } from './monitoring.js';
import { partitionSettings } from './settings.js';
import { Traffic } from './traffic.js';

/**
 * Connects to the RabbitMQ that the settings or a service binding name. That alone gives the service fleet control and
 * Hystrix metrics for Turbine, where the settings ask for them. It needs the package `amqplib`.
 *
 * @example
 * const messaging = createMessaging(management);
 * await messaging.queue('reprice').send({ sku: 'tea' });
 */
export function createMessaging(management: Host): Messaging {
  const { instanceIndex } = management.settings.read(partitionSettings);
  const [brokers, dial] = [brokersOf(management.settings), amqpDialer(management)];
  const log = management.logger('steelcap.messaging');
  if (management.settings.read(checkSettings).rabbitEnabled)
    management.health('rabbit', () => brokerHealth(traffic, ownLinks));

  const connect = (purpose: string) => new Connection(purpose, brokers, dial, clock, log);
  const traffic = new Traffic(management, connect('publishing'), () => connect('consuming'), clock, log);
  const ownLinks = [carryFleet, pushToTurbine].flatMap((start) => start(management, traffic.publishing) ?? []);
  observeTraffic(management.meter, traffic);

  management.onStop(() => traffic.stop());
  management.onClose(async () => {
    await traffic.flush();
    await Promise.all([traffic.close(), ...ownLinks.map((link) => link.close())]);
    await Promise.all(traffic.connections.map((connection) => connection.close()));
  });

  return {
    queue: (name, options = {}) => workQueue(traffic, name, options),
    destination: (name, options = {}) => destination(traffic, name, options, instanceIndex),
  };
}
