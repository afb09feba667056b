import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import { createManagement, type Management } from '../../../index.js';
import { outputPath } from '../support/output.js';
import { loopbackUrl } from '../support/ports.js';
import type { Settings } from './script.js';

export interface Service {
  management: Management;
  streamUrl: string;
  authorization: string;
}

/** Starts a service in this process that exposes its Hystrix stream behind a fresh token. */
export async function startService(settings: Settings = {}): Promise<Service> {
  const token = randomUUID();
  const management = createManagement({
    name: 'shop',
    root: outputPath('.'),
    config: {
      'logging.console.enabled': false,
      'logging.file.name': 'service.log',
      'management.endpoints.web.exposure.include': 'hystrix.stream',
      'management.security.token': token,
      'hystrix.config.stream.maxConcurrentConnections': 1000,
      ...settings,
    },
  });
  const server = management.attach(express().use(management.middleware).listen(0, '127.0.0.1'));
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  return { management, streamUrl: `${loopbackUrl(port)}/hystrix.stream`, authorization: `Bearer ${token}` };
}
