import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import express from 'express';
import { createManagement } from '../../../index.js';
import { outputPath } from '../support/output.js';

/**
 * Starts a service in this process whose packages come in layers of two. Each needs both of the next layer, and the
 * last needs one of the first, so the paths double with every layer and then go round.
 */
export async function startTangledService(name: string, adminUrl: string, layers: number) {
  const root = outputPath(name);
  const layer = (depth: number) => (depth < layers ? [`left-${depth}`, `right-${depth}`] : ['left-0']);
  const install = (folder: string, name: string, needs: string[]) => {
    const dependencies = Object.fromEntries(needs.map((each) => [each, '1.0.0']));
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ name, version: '1.0.0', dependencies }));
  };
  install(root, name, layer(0));
  for (let depth = 0; depth < layers; depth++) {
    for (const each of layer(depth)) install(join(root, 'node_modules', each), each, layer(depth + 1));
  }

  const management = createManagement({
    name,
    root,
    config: {
      'logging.console.enabled': false,
      'management.endpoints.web.exposure.include': 'health,sbom',
      'management.security.basic.username': 'admin',
      'management.security.basic.password': randomUUID(),
      'spring.boot.admin.client.url': adminUrl,
      'spring.boot.admin.client.period': '1s',
    },
  });
  await once(management.attach(express().use(management.middleware).listen(0, '127.0.0.1')), 'listening');
  return { close: management.close };
}
