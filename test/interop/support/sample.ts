import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { outputPath } from './output.js';
import { freePort, loopbackUrl } from './ports.js';
import { type RunningProcess, startProcess } from './process.js';

export interface Sample extends RunningProcess {
  serviceUrl: string;
  uiUrl: string;
}

/** Starts the built sample app on free ports, with a fresh password and fresh log files. */
export async function startSample(env: Record<string, string>): Promise<Sample> {
  const servicePort = await freePort();
  const uiPort = await freePort();
  const name = `sample-${servicePort}`;
  const running = await startProcess({
    name,
    command: process.execPath,
    args: [fileURLToPath(new URL('../../../dist/sample-app/main.js', import.meta.url))],
    env: {
      SERVICE_PORT: String(servicePort),
      UI_PORT: String(uiPort),
      LOG_DIR: outputPath(name),
      MANAGEMENT_SECURITY_BASIC_PASSWORD: randomUUID(),
      ...env,
    },
    ready: /Ready/,
  });
  return { ...running, serviceUrl: loopbackUrl(servicePort), uiUrl: loopbackUrl(uiPort) };
}
