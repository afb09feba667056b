import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import type { Express } from 'express';
import { type Config, createManagement, type Management } from 'steelcap';
import { createMessaging, type Messaging } from 'steelcap/messaging';

/** A new password for each run, unless the environment gives one. */
export const credentials = {
  username: 'admin',
  password: process.env.MANAGEMENT_SECURITY_BASIC_PASSWORD || randomBytes(9).toString('hex'),
};

/** Both services expose everything, behind the same credentials. */
export function manage(name: string, more: Config = {}): Management {
  return createManagement({
    name,
    config: {
      'logging.file.name': join(process.env.LOG_DIR ?? 'logs', `${name}.log`),
      // The terminal is for what to try. Each service's lines are in its console and its file.
      'logging.console.enabled': false,
      'management.endpoints.web.exposure.include': '*',
      'management.security.basic': credentials,
      'management.metrics.tags.application': name,
      'management.overload.enabled': true,
      ...more,
    },
  });
}

/** The sample needs no broker, and uses one if the settings name it. */
export function connectToBroker(management: Management): Messaging | undefined {
  const isNamed = ['host', 'addresses'].some((key) => management.settings.get(`spring.rabbitmq.${key}`));
  return isNamed ? createMessaging(management) : undefined;
}

/** Listens on loopback, and returns the URL. */
export async function listen(management: Management, app: Express, port: number): Promise<string> {
  const server = management.attach(app.listen(port, '127.0.0.1'));
  await once(server, 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
