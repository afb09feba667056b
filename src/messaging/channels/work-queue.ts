import { refuseUnknown } from '../../support/errors.js';
import type { PayloadOptions, WorkQueue } from '../api.js';
import { checkBrokerName } from '../connection/topology.js';
import { checkPayloadOptions, sender } from '../publishing/sender.js';
import type { Traffic } from '../traffic.js';

export function workQueue<Payload>(
  traffic: Traffic,
  name: string,
  payloads: PayloadOptions<Payload>,
): WorkQueue<Payload> {
  checkBrokerName('queue', name);
  refuseUnknown(`The queue ${name}`, payloads, ['format', 'parse', 'beforeSend']);
  checkPayloadOptions(name, payloads);
  const topology = { queues: [{ name }] };
  const intake = { name, topology, payloads, queueOn: () => name, requeues: true, deadLetters: `${name}.dlq` };
  return {
    send: sender(traffic, name, topology, payloads, () => name),
    consume: (handler, options = {}) => traffic.consume(intake, handler, options),
  };
}
