import type { Values } from '../config/declaration.js';
import type { Logger } from '../logging/logger.js';
import { type Clock, within } from '../support/clock.js';
import { checkFunction, refuseUnknown } from '../support/errors.js';
import type { ConsumeOptions, MessageHandler, PayloadOptions, Subscription } from './api.js';
import type { Connection } from './connection/connection.js';
import type { Link } from './connection/link.js';
import type { Topology } from './connection/topology.js';
import { Consumer, type Source } from './consuming/consumer.js';
import { propertiesOfCopy } from './consuming/copies.js';
import { type Forward, type Outcomes, processor } from './consuming/processing.js';
import type { Host } from './host.js';
import { Publisher } from './publishing/publisher.js';
import { listenerSettings, messagingSettings } from './settings.js';

/** Each takes a channel and a metric label. The broker allows a connection 2047 channels. */
export const MAX_NAMES = 500;
/** The longest that closing waits for confirmations. */
const FLUSH_MS = 5000;

export interface Intake<Payload> extends Source {
  readonly payloads: PayloadOptions<Payload>;
  readonly requeues: boolean;
  readonly deadLetters: string | undefined;
}

/** A service's publishers and consumers. */
export class Traffic {
  readonly publishers = new Map<string, Publisher>();
  readonly outcomes = new Map<string, Outcomes>();
  readonly #consumers = new Set<Consumer>();
  #consuming: Connection | undefined;
  #isStopped = false;
  #isClosed = false;

  /** @param connect Consumers get a connection of their own, because a broker that is full stops reading from publishers. */
  constructor(
    private readonly host: Host,
    readonly publishing: Connection,
    private readonly connect: () => Connection,
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {}

  get links(): Link[] {
    return [...this.publishers.values(), ...this.#consumers].map(({ link }) => link);
  }

  get connections(): Connection[] {
    return this.#consuming ? [this.publishing, this.#consuming] : [this.publishing];
  }

  publisher(name: string, topology: Topology): Publisher {
    const key = JSON.stringify(topology);
    let publisher = this.publishers.get(key);
    if (!publisher) {
      checkRoom(name, this.publishers.size);
      publisher = new Publisher(name, this.publishing, topology, this.host.settings.read(messagingSettings));
      this.publishers.set(key, publisher);
      if (this.#isClosed) void publisher.close();
    }
    return publisher;
  }

  consume<Payload>(intake: Intake<Payload>, handler: MessageHandler<Payload>, options: ConsumeOptions): Subscription {
    const { name } = intake;
    checkFunction(`The handler for ${name}`, handler);
    const config = withOptions(this.host.settings.read(listenerSettings), options, name);
    if (this.#isStopped) throw new Error(`${name} cannot be consumed, because the service is closing`);
    checkRoom(name, Math.max(this.#consumers.size, this.outcomes.has(name) ? 0 : this.outcomes.size));
    const counts = this.outcomes.get(name) ?? { acknowledged: 0, retried: 0, rejected: 0 };
    this.outcomes.set(name, counts);

    const { maxDeliveries, consumerTimeoutMs } = this.host.settings.read(messagingSettings);
    const forward: Forward = (queue, ...message) =>
      this.publisher(queue, { queues: [{ name: queue }] }).send(queue, ...message);
    const use = { ...intake, handler, config, maxDeliveries, counts, forward };
    this.#consuming ??= this.connect();
    const consumer = new Consumer(
      this.#consuming,
      intake,
      { ...config, maxDeliveries, consumerTimeoutMs },
      {
        process: processor(use, this.host, this.clock, this.log),
        sendBack: async (message) => forward(name, message.content, propertiesOfCopy(message)),
      },
    );
    this.#consumers.add(consumer);
    return {
      ready: () => consumer.ready(),
      close: () => consumer.close().then(() => void this.#consumers.delete(consumer)),
    };
  }

  /** Takes no more messages, and waits for the handlers. They, and requests in flight, can still send. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all([...this.#consumers].map((consumer) => consumer.close()));
  }

  async flush(): Promise<void> {
    await within<unknown>(
      this.clock,
      FLUSH_MS,
      Promise.all([...this.publishers.values()].map((each) => each.flush())),
      () => {},
    );
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all([
      ...[...this.publishers.values()].map((each) => each.close()),
      ...[...this.#consumers].map((each) => each.abandon()),
    ]);
  }
}

function checkRoom(name: string, taken: number): void {
  if (taken >= MAX_NAMES)
    throw new RangeError(`${name} would be one queue or destination over ${MAX_NAMES}; do not make names from input`);
}

function withOptions(config: Values<typeof listenerSettings>, options: ConsumeOptions, name: string): typeof config {
  const { retry = {}, ...limits } = options;
  refuseUnknown(`The consumer of ${name}`, options, ['prefetch', 'maxConcurrent', 'retry']);
  refuseUnknown(`The retry of ${name}`, retry, ['maxAttempts', 'delayMs', 'maxDelayMs']);
  const given = Object.entries({ ...limits, ...retry }).filter(([, value]) => value !== undefined);
  for (const [option, value] of given) {
    const { type } = listenerSettings.settings[option as keyof typeof config];
    if (type.parse(String(value)) !== value)
      throw new TypeError(`${option} of ${name} is ${value}; expected ${type.expected}`);
  }
  return { ...config, ...Object.fromEntries(given) };
}
