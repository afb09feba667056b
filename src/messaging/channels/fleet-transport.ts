import type { Connection } from '../connection/connection.js';
import { Link } from '../connection/link.js';
import type { Host } from '../host.js';

const EVERYONE = 'all';
/** For an instance that has stopped reading, the broker keeps the latest so many. */
const MAX_QUEUED = 2000;

/** Carries fleet control over an exchange of the application's, with a queue for each instance. Nothing without a secret. */
export function carryFleet(host: Host, connection: Connection): Link | undefined {
  const exchange = `steelcap.fleet.${host.name}`;
  let isCongested = false;
  let hasDropped = false;
  const isConnected = (): boolean => Boolean(link?.channel) && !connection.blockedBy && !isCongested;
  const member = host.joinFleet({
    isConnected,
    send(message, to = EVERYONE) {
      if (isConnected()) isCongested = !link?.channel?.publish(exchange, to, Buffer.from(message));
      else hasDropped = true;
    },
  });
  /** A greeting carries the whole state, and so makes up for whatever could not be sent. */
  const greet = (): void => {
    [isCongested, hasDropped] = [false, false];
    member?.connected();
  };

  const link: Link | undefined =
    member &&
    new Link(connection, {
      what: 'Fleet control',
      topology: { exchange: { name: exchange, type: 'direct' } },
      async setUp(channel) {
        const { queue } = await channel.assertQueue('', {
          durable: false,
          exclusive: true,
          autoDelete: true,
          maxLength: MAX_QUEUED,
        });
        for (const key of [EVERYONE, member.id]) await channel.bindQueue(queue, exchange, key);
        const receive = (content: Buffer | undefined) =>
          content ? member.receive(content.toString()) : link?.renew('its queue is gone');
        await channel.consume(queue, (message) => receive(message?.content), { noAck: true });
        channel.on('drain', () => {
          isCongested = false;
          if (hasDropped) greet();
        });
      },
      onOpen: greet,
    });
  // What the broker has held back may by now be too old to be accepted.
  connection.onUnblocked(greet);
  return link;
}
