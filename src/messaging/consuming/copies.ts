import type { ConsumeMessage, Options } from 'amqplib';
import { exactHeaders } from '../connection/exact-headers.js';
import { DELIVERY_COUNT } from './delivery-count.js';

/**
 * The properties for a message's copy, less what would misroute it, expire it, have the broker refuse it, or count
 * against it.
 *
 * @param changes Headers to set. One that is undefined is left out.
 */
export function propertiesOfCopy({ properties }: ConsumeMessage, changes: object = {}): Options.Publish {
  const { userId: _user, expiration: _expiry, headers: all = {}, ...kept } = properties;
  const { CC: _copies, [DELIVERY_COUNT]: _count, ...headers } = exactHeaders(all);
  return { ...kept, headers: { ...headers, ...changes } };
}
