import { randomBytes } from 'node:crypto';
import type { Channel } from 'amqplib';
import { refuseUnknown } from '../../support/errors.js';
import type { Destination, DestinationOptions } from '../api.js';
import { checkBrokerName } from '../connection/topology.js';
import { partitionOf } from '../publishing/partitions.js';
import { checkPayloadOptions, sender } from '../publishing/sender.js';
import type { Traffic } from '../traffic.js';

const MAX_PARTITIONS = 1000;

/** The names and routing keys here are those of Spring Cloud Stream's RabbitMQ binder. */
export function destination<Payload>(
  traffic: Traffic,
  name: string,
  options: DestinationOptions<Payload>,
  instanceIndex: number | undefined,
): Destination<Payload> {
  checkOptions(name, options);
  const { partitions, requiredGroups = [] } = options;
  const exchange = { name, type: 'topic' as const };
  const keyOf = (partition: number | undefined): string => (partition === undefined ? '#' : `${name}-${partition}`);
  const queueOf = (group: string, partition: number | undefined) => {
    checkBrokerName('group', group);
    return {
      name: partition === undefined ? `${name}.${group}` : `${name}.${group}-${partition}`,
      key: keyOf(partition),
    };
  };
  const all = partitions ? Array.from({ length: partitions.count }, (_, index) => index) : [undefined];
  const queues = requiredGroups.flatMap((group) => all.map((partition) => queueOf(group, partition)));

  return {
    publish: sender(traffic, name, { exchange, queues }, options, (payload) =>
      partitions ? keyOf(partitionOf(partitions.key(payload), partitions.count)) : name,
    ),

    subscribe(handler, { group, partition: given, ...limits } = {}) {
      const partition = given ?? (partitions && group !== undefined ? (instanceIndex ?? Number.NaN) : undefined);
      const count = partitions?.count ?? MAX_PARTITIONS;
      if (partition !== undefined && !(Number.isInteger(partition) && partition >= 0 && partition < count)) {
        throw new RangeError(
          `A subscriber to ${name} needs a partition from 0 to ${count - 1}, as an option or in spring.cloud.stream.instance-index`,
        );
      }
      const common = { payloads: options, requeues: false };
      if (group !== undefined) {
        const queue = queueOf(group, partition);
        const source = { name: queue.name, topology: { exchange, queues: [queue] }, queueOn: () => queue.name };
        return traffic.consume({ ...source, ...common, deadLetters: `${queue.name}.dlq` }, handler, limits);
      }
      const queueOn = async (channel: Channel): Promise<string> => {
        const own = `${name}.anonymous.${randomBytes(16).toString('base64url')}`;
        await channel.assertQueue(own, { durable: false, exclusive: true, autoDelete: true });
        await channel.bindQueue(own, name, keyOf(partition));
        return own;
      };
      const source = { name: `${name}.anonymous`, topology: { exchange }, queueOn, isTemporary: true };
      return traffic.consume({ ...source, ...common, deadLetters: undefined }, handler, limits);
    },
  };
}

function checkOptions<Payload>(name: string, options: DestinationOptions<Payload>): void {
  checkBrokerName('destination', name);
  refuseUnknown(`The destination ${name}`, options, ['format', 'parse', 'beforeSend', 'partitions', 'requiredGroups']);
  checkPayloadOptions(name, options);
  const { partitions, requiredGroups = [] } = options;
  if (!Array.isArray(requiredGroups)) throw new TypeError(`requiredGroups of ${name} must be a list`);
  if (!partitions) return;
  const { count, key } = partitions;
  if (!Number.isInteger(count) || count < 1 || count > MAX_PARTITIONS || typeof key !== 'function') {
    throw new TypeError(`The partitions of ${name} need a count from 1 to ${MAX_PARTITIONS}, and a key function`);
  }
}
