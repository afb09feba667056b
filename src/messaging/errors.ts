/**
 * For a handler to throw when trying again would not help. The message goes straight to the dead-letter queue.
 *
 * @example
 * if (!order) throw new RejectMessageError(`There is no order ${id}`);
 */
export class RejectMessageError extends Error {
  override readonly name = 'RejectMessageError';
}

/** The broker has not confirmed a message. After `timeout` and `closed` it may have it even so. */
export class SendError extends Error {
  override readonly name = 'SendError';

  constructor(
    /** `full`: too many others are waiting. `refused`: the broker will not take it. */
    readonly reason: 'full' | 'timeout' | 'refused' | 'closed',
    message: string,
  ) {
    super(message);
  }
}
