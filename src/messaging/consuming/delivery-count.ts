import type { ConsumeMessage } from 'amqplib';

/** A quorum queue's count of the times that a message has come back to it. */
export const DELIVERY_COUNT = 'x-delivery-count';

/** On a first delivery the header is not the broker's: it was copied along from another queue. */
export function returnsOf({ fields, properties }: ConsumeMessage): number {
  const count: unknown = fields.redelivered && properties.headers?.[DELIVERY_COUNT];
  return typeof count === 'number' ? count : 0;
}

/**
 * A crash counts against all that a consumer held, and at its delivery limit the queue drops them all. So the culprit is
 * singled out in steps:
 *
 * - A `suspect` is handled alone, after those before it are acknowledged. The next crash leaves the culprit in front.
 * - Of those that are `worn`, only the first is kept. The others go back as copies, whose count starts anew.
 *
 * Only a message that keeps failing by itself can then reach `maxDeliveries`.
 */
export function standingOf(message: ConsumeMessage, maxDeliveries: number): 'sound' | 'suspect' | 'worn' {
  const returns = returnsOf(message);
  return returns >= maxDeliveries / 2 ? 'worn' : returns >= maxDeliveries / 4 ? 'suspect' : 'sound';
}
