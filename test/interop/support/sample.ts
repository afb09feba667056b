import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { outputPath } from './output.js';
import { freePort, loopbackUrl } from './ports.js';
import { type RunningProcess, startProcess } from './process.js';

export interface Sample extends RunningProcess {
  serviceUrl: string;
  uiUrl: string;
  credentials: { username: string; password: string };
  /** Calls an endpoint with those credentials, by default the fortune service's. Fails unless it answers 2xx. */
  actuator(path: string, options?: { method?: string; url?: string }): Promise<Response>;
}

/** Starts the built sample app on free ports, with a fresh password and fresh log files. */
export async function startSample(env: Record<string, string>): Promise<Sample> {
  const servicePort = await freePort();
  const uiPort = await freePort();
  const name = `sample-${servicePort}`;
  const credentials = { username: 'admin', password: env.MANAGEMENT_SECURITY_BASIC_PASSWORD ?? randomUUID() };
  const running = await startProcess({
    name,
    command: process.execPath,
    args: [fileURLToPath(new URL('../../../dist/sample-app/main.js', import.meta.url))],
    env: {
      SERVICE_PORT: String(servicePort),
      UI_PORT: String(uiPort),
      LOG_DIR: outputPath(name),
      MANAGEMENT_SECURITY_BASIC_PASSWORD: credentials.password,
      ...env,
    },
    ready: /Ready/,
  });

  const serviceUrl = loopbackUrl(servicePort);
  async function actuator(path: string, { method = 'GET', url = serviceUrl } = {}): Promise<Response> {
    const authorization = `Basic ${btoa(`${credentials.username}:${credentials.password}`)}`;
    const response = await fetch(`${url}/actuator/${path}`, { method, headers: { authorization } });
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${await response.text()}`);
    return response;
  }
  return { ...running, serviceUrl, uiUrl: loopbackUrl(uiPort), credentials, actuator };
}
