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

/** The events of the frame that a new client gets at once. The next ping marks its end. */
export async function readFrame({ streamUrl, authorization }: Service): Promise<any[]> {
  const response = await fetch(`${streamUrl}?delay=600000`, { headers: { authorization } });
  if (!response.ok) throw new Error(`The stream answered ${response.status}`);
  let text = '';
  for await (const chunk of response.body!.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (text.includes('\n\nping: ')) break;
  }
  return [...text.matchAll(/^data: (.*)$/gm)].map(([, json]) => JSON.parse(json!));
}
