import { randomUUID } from 'node:crypto';
import { type ChannelModel, type ConfirmChannel, connect } from 'amqplib';
import { beforeAll, onTestFinished } from 'vitest';
import { createMessaging } from '../../../messaging.js';
import { startRabbit } from '../../support/rabbitmq.js';
import { relay } from '../../support/relay.js';
import { serve } from '../../support/service.js';

export const uniqueName = () => `t${randomUUID().slice(0, 8)}`;

/** A broker for the calling test file, and ways to reach it. */
export function useBroker() {
  const broker = {} as Awaited<ReturnType<typeof startRabbit>>;
  beforeAll(async () => Object.assign(broker, await startRabbit()).stop);

  /** A service that reaches the broker through a relay, which can make it fail. */
  async function service(config = {}, options = {}) {
    const link = await relay(broker.port);
    onTestFinished(link.stop);
    const served = await serve({
      ...options,
      config: { 'spring.rabbitmq': { host: '127.0.0.1', port: link.port }, ...config },
    });
    const health = async () => (await served.management.checkHealth()).components.rabbit!;
    return { ...served, link, health, messaging: createMessaging(served.management) };
  }

  /** The bare client, to see and do things behind the service's back. */
  async function bare(): Promise<ConfirmChannel> {
    const model: ChannelModel = (await connect(broker.url)).on('error', () => {});
    onTestFinished(() => model.close().catch(() => {}));
    return (await model.createConfirmChannel()).on('error', () => {});
  }
  return { broker, service, bare };
}
