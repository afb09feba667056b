import { refuseUnknown } from '../../support/errors.js';
import type { PayloadOptions, SendOptions } from '../api.js';
import type { Topology } from '../connection/topology.js';
import { encode } from '../payloads.js';
import { traceSend } from '../spans.js';
import type { Traffic } from '../traffic.js';
import type { Publisher } from './publisher.js';

/** The function that sends a payload. One that is never called opens no channel and declares nothing. */
export function sender<Payload>(
  traffic: Traffic,
  name: string,
  topology: Topology,
  payloads: PayloadOptions<Payload>,
  routingKeyOf: (payload: Payload) => string,
): (payload: Payload, options?: SendOptions) => Promise<void> {
  let publisher: Publisher | undefined;
  return async (given, options) => {
    if (options) refuseUnknown(`A message to ${name}`, options, ['headers']);
    const { payload, body, properties } = encode(given, options ?? {}, payloads);
    const key = routingKeyOf(payload);
    publisher ??= traffic.publisher(name, topology);
    const open = publisher;
    const route = { name, routingKey: key, broker: traffic.publishing.broker };
    await traceSend(route, properties, () => open.send(key, body, properties));
  };
}

export function checkPayloadOptions<Payload>(
  name: string,
  { format, parse, beforeSend }: PayloadOptions<Payload>,
): void {
  if (![undefined, 'json', 'text'].includes(format))
    throw new TypeError(`The format of ${name} is ${format}; expected json or text`);
  if ([parse, beforeSend].some((hook) => hook !== undefined && typeof hook !== 'function')) {
    throw new TypeError(`parse and beforeSend of ${name} must be functions`);
  }
}
