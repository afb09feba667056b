type Headers = Record<string, unknown>;

/** A service's use of its broker. It connects in the background, and closes with the management object. */
export interface Messaging {
  /**
   * A durable queue, whose consumers compete for its messages.
   *
   * @example
   * const jobs = messaging.queue<{ sku: string }>('reprice');
   * jobs.consume(({ sku }) => reprice(sku));
   * await jobs.send({ sku: 'tea' });
   */
  queue<Payload = unknown>(name: string, options?: PayloadOptions<Payload>): WorkQueue<Payload>;

  /**
   * A topic that each subscriber, or each group of them, gets all of. It has Spring Cloud Stream's names.
   *
   * @example
   * const orders = messaging.destination<Order>('orders');
   * orders.subscribe((order) => bill(order), { group: 'billing' });
   * await orders.publish(order);
   */
  destination<Payload = unknown>(name: string, options?: DestinationOptions<Payload>): Destination<Payload>;
}

export interface WorkQueue<Payload> {
  /** Resolves once the broker has confirmed that it has the message. Otherwise it rejects with a `SendError`. */
  send(payload: Payload, options?: SendOptions): Promise<void>;
  consume(handler: MessageHandler<Payload>, options?: ConsumeOptions): Subscription;
}

export interface Destination<Payload> {
  /** Resolves once the broker has confirmed that it has the message. Otherwise it rejects with a `SendError`. */
  publish(payload: Payload, options?: SendOptions): Promise<void>;
  subscribe(handler: MessageHandler<Payload>, options?: SubscribeOptions): Subscription;
}

export interface PayloadOptions<Payload> {
  /** How a body is read. Default: as JSON if its content type says so, else as text. */
  readonly format?: 'json' | 'text' | undefined;
  /** Checks a payload that has arrived. If it throws, the message goes to the dead-letter queue. */
  readonly parse?: ((payload: unknown) => Payload) | undefined;
  /** May change each message before it is sent. It is not awaited. */
  readonly beforeSend?: ((message: OutgoingMessage<Payload>) => void) | undefined;
}

export interface DestinationOptions<Payload> extends PayloadOptions<Payload> {
  /** Messages with the same key go to the same partition: the one that a Java producer would choose. */
  readonly partitions?: { readonly count: number; readonly key: (payload: Payload) => string | number } | undefined;
  /** Groups whose queues the publisher declares, so that they miss nothing before their first subscriber starts. */
  readonly requiredGroups?: readonly string[] | undefined;
}

export interface OutgoingMessage<Payload> {
  payload: Payload;
  readonly headers: Headers;
  /** Random, unless you set it. A message that is sent twice keeps it. */
  id: string;
  /** Whether the broker writes it to disk. It does by default. */
  persistent: boolean;
}

export interface SendOptions {
  readonly headers?: Readonly<Headers> | undefined;
}

/** The message is acknowledged when it returns, and tried again if it throws anything but a `RejectMessageError`. */
export type MessageHandler<Payload> = (payload: Payload, delivery: Delivery) => unknown;

export interface Delivery {
  readonly id: string | undefined;
  readonly headers: Readonly<Headers>;
  /** From 1. A delivery that a crash or a lost connection cut short is not counted. */
  readonly attempt: number;
}

/** The defaults are the settings under `spring.rabbitmq.listener.simple`. */
export interface ConsumeOptions {
  /** The most messages that this consumer holds, handled or waiting. Default: 250. */
  readonly prefetch?: number | undefined;
  /** The most that it handles at once. Default: 1, which keeps their order. */
  readonly maxConcurrent?: number | undefined;
  readonly retry?:
    | {
        /** The first attempt included. Default: 3. */
        readonly maxAttempts?: number | undefined;
        /** The wait before the first retry. It doubles for each one after. Default: 1000. */
        readonly delayMs?: number | undefined;
        /** Default: 10,000. */
        readonly maxDelayMs?: number | undefined;
      }
    | undefined;
}

export interface SubscribeOptions extends ConsumeOptions {
  /** Its members share one durable queue. Without a group, a subscriber gets what is published while it is connected. */
  readonly group?: string | undefined;
  /** From 0. Default, for a group of a destination with `partitions`: `spring.cloud.stream.instance-index`. */
  readonly partition?: number | undefined;
}

export interface Subscription {
  /** Resolves when it first receives, or is closed. It never rejects. */
  ready(): Promise<void>;
  /** Takes no more messages, and waits for the handlers that are running, so a handler must not wait for it. */
  close(): Promise<void>;
}
