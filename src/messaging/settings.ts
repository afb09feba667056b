import { defineSection } from '../config/declaration.js';
import {
  boolean,
  duration,
  host,
  integer,
  listOf,
  number,
  oneOf,
  port,
  text,
  type ValueType,
} from '../config/value-types.js';

/** `requested-heartbeat` counts seconds, and may be 0. */
const heartbeat: ValueType<number> = {
  expected: 'a whole number of seconds, such as 10 or 10s, or 0 for none',
  parse: (value) =>
    integer(0, 65_535).parse(/^\d+$/.test(value) ? value : String(Number(duration().parse(value)) / 1000)),
};

export const rabbitSettings = defineSection({
  title: 'RabbitMQ',
  prefix: 'spring.rabbitmq',
  settings: {
    host: { key: 'host', type: host, fixed: true, description: "The broker's host." },
    port: { key: 'port', type: port, fixed: true, description: 'Default: 5672, or 5671 with TLS.' },
    addresses: {
      key: 'addresses',
      type: listOf(text),
      secret: true,
      fixed: true,
      description: "Instead of those two: a cluster's nodes, each as `host:port` or an `amqp` or `amqps` URI.",
    },
    username: { key: 'username', type: text, default: 'guest', fixed: true, description: 'Unless an address has one.' },
    password: {
      key: 'password',
      type: text,
      secret: true,
      fixed: true,
      description: "Likewise. Default: the broker's own.",
    },
    vhost: { key: 'virtual-host', type: text, default: '/', fixed: true, description: 'Likewise.' },
    usesTls: {
      key: 'ssl.enabled',
      type: boolean,
      default: false,
      fixed: true,
      description: 'Whether TLS is used where an address has no scheme.',
    },
    validatesCertificate: {
      key: 'ssl.validate-server-certificate',
      type: boolean,
      default: true,
      description: "Whether the broker's certificate is checked.",
    },
    heartbeatSeconds: {
      key: 'requested-heartbeat',
      type: heartbeat,
      default: 10,
      description: 'In seconds. A connection that is silent for two or three of them is given up.',
    },
    connectMs: {
      key: 'connection-timeout',
      type: duration(),
      default: 5000,
      description: 'How long connecting may take.',
    },
  },
});

export const listenerSettings = defineSection({
  title: 'Consumers',
  prefix: 'spring.rabbitmq.listener.simple',
  aliasPrefix: 'spring.rabbitmq.listener.direct',
  settings: {
    prefetch: {
      key: 'prefetch',
      type: integer(1, 65_535),
      default: 250,
      fixed: true,
      description: 'The most messages that a consumer holds.',
    },
    maxConcurrent: {
      key: 'concurrency',
      type: integer(1, 65_535),
      default: 1,
      fixed: true,
      description: 'The most that it handles at once.',
    },
    maxAttempts: {
      key: 'retry.max-attempts',
      type: integer(1),
      default: 3,
      fixed: true,
      description: 'The attempts at a message before it goes to the dead-letter queue.',
    },
    delayMs: {
      key: 'retry.initial-interval',
      type: duration(),
      default: 1000,
      fixed: true,
      description: 'The wait before the first retry.',
    },
    multiplier: {
      key: 'retry.multiplier',
      type: number(1, 100),
      default: 2,
      fixed: true,
      description: 'By how much each wait grows.',
    },
    maxDelayMs: {
      key: 'retry.max-interval',
      type: duration(),
      default: 10_000,
      fixed: true,
      description: 'The longest wait.',
    },
  },
});

export const messagingSettings = defineSection({
  title: 'Messaging',
  prefix: 'management.messaging',
  settings: {
    binding: {
      key: 'binding',
      type: text,
      fixed: true,
      description: "The name of the broker's service binding, or `none`. Default: the only one that fits.",
    },
    timeoutMs: {
      key: 'send-timeout',
      type: duration(1),
      default: 30_000,
      fixed: true,
      description: "How long a message waits for the broker's confirmation, through an outage too.",
    },
    maxPending: {
      key: 'max-pending',
      type: integer(1),
      default: 10_000,
      fixed: true,
      description: 'The most messages that may wait for it, for each queue or destination.',
    },
    maxDeliveries: {
      key: 'max-deliveries',
      type: integer(4),
      default: 10,
      fixed: true,
      description:
        "The unfinished deliveries from a quorum queue after which a message is a dead letter. Keep it below the queue's delivery limit.",
    },
    consumerTimeoutMs: {
      key: 'consumer-timeout',
      type: duration(1),
      default: 1_800_000,
      fixed: true,
      description: "The broker's `consumer_timeout`. Prefetching stops when a message has waited a sixth of it.",
    },
  },
});

export const partitionSettings = defineSection({
  title: 'Partitions',
  prefix: 'spring.cloud.stream',
  settings: {
    instanceIndex: {
      key: 'instance-index',
      aliases: ['vcap.application.instance_index'],
      type: integer(0),
      fixed: true,
      description: 'The partition that this instance reads, unless code says otherwise.',
    },
  },
});

export const turbineSettings = defineSection({
  title: 'Hystrix metrics over RabbitMQ',
  prefix: 'hystrix.stream.queue',
  settings: {
    enabled: { key: 'enabled', type: boolean, default: false, fixed: true, description: 'Whether they are pushed.' },
    exchange: {
      key: 'destination',
      type: text,
      default: 'springCloudHystrixStream',
      fixed: true,
      description: 'The exchange.',
    },
    exchangeType: {
      key: 'exchange-type',
      type: oneOf(['topic', 'direct']),
      default: 'topic',
      fixed: true,
      description: "The routing key is the exchange's name for `topic`, and empty for `direct`.",
    },
    periodMs: { key: 'send-rate', type: duration(100), default: 500, description: 'The time between pushes.' },
  },
});
