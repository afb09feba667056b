import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import { join } from 'node:path';
import express from 'express';
import supertest from 'supertest';
import { onTestFinished } from 'vitest';
import { createManagement, type Management, type ManagementOptions } from '../../index.js';
import { type Files, folder } from './folder.js';

export const TOKEN = 'test-token-1234';
const EXPOSED = { 'management.endpoints.web.exposure.include': '*', 'management.security.token': TOKEN };

type Options = ManagementOptions & { files?: Files };

/** A management object in a folder of its own, logging to `app.log` there. */
export function manage({ files, config, root = folder(files), ...options }: Options = {}) {
  const quiet = { 'logging.console.enabled': false, 'logging.file.name': 'app.log' };
  const management = createManagement({ name: 'shop', root, config: { ...quiet, ...config }, ...options });
  onTestFinished(() => management.close());
  const logged = async () => {
    await new Promise(setImmediate);
    return existsSync(join(root, 'app.log')) ? readFileSync(join(root, 'app.log'), 'utf8') : '';
  };
  return { management, root, logged };
}

/** A listening service with everything exposed behind `TOKEN`. `operator` sends the token, and `stranger` does not. */
export async function serve(
  options: Options = {},
  build: (app: any, management: Management) => unknown = (app, management) => app.use(management.middleware),
  createApp: any = express,
) {
  const managed = manage({ ...options, config: { ...EXPOSED, ...options.config } });
  const app = createApp();
  build(app, managed.management);
  const server = managed.management.attach(app.listen(0, '127.0.0.1'));
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const operator = supertest.agent(url).set('authorization', `Bearer ${TOKEN}`);
  return { ...managed, app, server, url, operator, stranger: supertest(url) };
}

/** A stand-in peer on loopback that records each request. */
export async function peer(answer: RequestListener = (_, response) => response.end('{}'), port = 0) {
  const requests: { method: string; url: string; headers: any; body: string }[] = [];
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    requests.push({ method: request.method!, url: request.url!, headers: request.headers, body });
    answer(request, response);
  }).listen(port, '127.0.0.1');
  await once(server, 'listening');
  const stop = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  onTestFinished(async () => void (await stop()));
  const bound = (server.address() as any).port as number;
  return { url: `http://127.0.0.1:${bound}`, port: bound, server, requests, stop };
}
