import type { Channel, ChannelModel } from 'amqplib';
import type { Reporter } from '../../support/failure-reporter.js';

const [ACCESS_REFUSED, PRECONDITION_FAILED] = [403, 406];

/** What must exist before a channel is used. Exchanges and queues are durable. */
export interface Topology {
  readonly exchange?: { readonly name: string; readonly type: 'topic' | 'direct' };
  /** A queue with a `key` is bound to the exchange by it. */
  readonly queues?: readonly { readonly name: string; readonly key?: string }[];
}

/** What someone else has declared with other arguments, or we may not declare, is used as it is. */
export async function declare(model: ChannelModel, { exchange, queues = [] }: Topology, log: Reporter): Promise<void> {
  const ensure = async (what: string, step: (channel: Channel) => Promise<unknown>): Promise<void> => {
    // A refusal closes the channel, so each step has its own.
    const channel = (await model.createChannel()).on('error', () => {});
    try {
      await step(channel);
      await channel.close();
    } catch (error) {
      const { code, message } = error as { code?: unknown; message: string };
      if (code !== ACCESS_REFUSED && code !== PRECONDITION_FAILED) throw error;
      log.info(`${what} is used as it is on the broker: ${message}`);
    }
  };
  if (exchange)
    await ensure(`The exchange ${exchange.name}`, (channel) => channel.assertExchange(exchange.name, exchange.type));
  for (const { name, key } of queues) {
    await ensure(`The queue ${name}`, (channel) => channel.assertQueue(name));
    if (exchange && key !== undefined)
      await ensure(`The binding of ${name}`, (channel) => channel.bindQueue(name, exchange.name, key));
  }
}

export function checkBrokerName(kind: string, name: unknown): void {
  // Two names and a suffix must fit the protocol's 255 bytes.
  if (typeof name === 'string' && /^(?!amq\.)[^\p{Cc}]+$/u.test(name) && Buffer.byteLength(name) <= 120) return;
  throw new TypeError(
    `The ${kind} name is ${JSON.stringify(name)}; expected 1 to 120 bytes, with no control character and no amq. in front`,
  );
}
