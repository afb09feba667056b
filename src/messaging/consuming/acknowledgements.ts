import type { Channel, ConsumeMessage } from 'amqplib';

/** One channel's acknowledgements. Those of one turn of the event loop go as one frame, since each frame is a system call. */
export class Acknowledgements {
  /** Delivered and not yet settled, oldest first. */
  readonly #open = new Set<ConsumeMessage>();
  #done: ConsumeMessage[] = [];

  constructor(private readonly channel: Pick<Channel, 'ack' | 'nack'>) {}

  delivered(message: ConsumeMessage): void {
    this.#open.add(message);
  }

  /** A message that is not done with goes back to its queue. */
  settle(message: ConsumeMessage, isDone: boolean): void {
    this.#open.delete(message);
    if (!isDone) unlessClosed(() => this.channel.nack(message));
    else if (this.#done.push(message) === 1) setImmediate(() => this.flush());
  }

  flush(): void {
    const [oldestOpen] = this.#open;
    const limit = oldestOpen ? tagOf(oldestOpen) : Number.POSITIVE_INFINITY;
    const done = this.#done.sort((a, b) => tagOf(a) - tagOf(b));
    this.#done = [];
    // One frame covers all messages up to the one that it names, so it must not reach past one that is still open.
    const last = done.findLastIndex((message) => tagOf(message) < limit);
    unlessClosed(() => {
      for (const [index, message] of done.entries()) if (index >= last) this.channel.ack(message, index === last);
    });
  }
}

function tagOf({ fields }: ConsumeMessage): number {
  return fields.deliveryTag;
}

function unlessClosed(send: () => void): void {
  try {
    send();
  } catch {
    // The channel is gone, and the broker delivers its messages again.
  }
}
