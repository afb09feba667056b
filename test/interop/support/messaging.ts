import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createConnection } from 'node:net';
import { createServer } from 'node:tls';
import { type ChannelModel, type ConfirmChannel, connect } from 'amqplib';
import { generate } from 'selfsigned';
import { beforeAll, onTestFinished } from 'vitest';
import { createMessaging } from '../../../entries/messaging.js';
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

  /** A port at which the broker is behind TLS, with a certificate for 127.0.0.1 that signs itself. */
  async function secured() {
    const { private: key, cert } = await generate([{ name: 'commonName', value: 'broker' }], {
      keyType: 'ec',
      algorithm: 'sha256',
      extensions: [{ name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] }],
    });
    const server = createServer({ key, cert }, (client) => {
      const peer = createConnection(broker.port, '127.0.0.1').on('error', () => client.destroy());
      client.on('error', () => {}).once('close', () => peer.destroy());
      client.pipe(peer).pipe(client);
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    return { port: (server.address() as AddressInfo).port, cert };
  }
  return { broker, service, bare, secured };
}
