// Restarts two instances in turn behind HAProxy, under steady POSTs and slow downloads.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePorts } from '../test/support/free-ports.js';
import { Load } from './restart-load.js';
import { sleep, until } from './wait.js';

const SERVICE = fileURLToPath(new URL('restart-service.js', import.meta.url));

/** Connections to the instances are kept alive and shared, readiness is honoured, and nothing is tried twice. */
const configFor = (front, ports) => `
defaults
  mode http
  retries 0
  http-reuse always
  timeout connect 5s
  timeout client 30s
  timeout server 30s
listen shop
  bind 127.0.0.1:${front}
  balance roundrobin
  option httpchk GET /actuator/health/readiness
  timeout check 5s
${ports.map((port) => `  server s${port} 127.0.0.1:${port} check inter 100ms fall 1 rise 1`).join('\n')}
`;

export async function restarts(count, haproxy = 'haproxy') {
  const folder = mkdtempSync(join(tmpdir(), 'steelcap-restarts-'));
  const [front, ...ports] = await freePorts(3);
  const children = [];
  const launch = (command, ...args) => {
    const child = spawn(command, args, { stdio: ['ignore', 'ignore', command === haproxy ? 'ignore' : 'inherit'] });
    children.push(child);
    return child;
  };
  const load = new Load(front);
  const start = (port) => launch(process.execPath, SERVICE, port, folder);
  const takesOrders = (port) => until({ [`the instance on ${port} takes orders`]: () => load.lastPorts.has(port) });
  try {
    const instances = ports.map(start);
    await until(Object.fromEntries(ports.map((port) => [`${port} is ready`, () => isReady(port)])));
    writeFileSync(join(folder, 'haproxy.cfg'), configFor(front, ports));
    await once(launch(haproxy, '-db', '-f', join(folder, 'haproxy.cfg')), 'spawn');
    await until({ 'HAProxy answers': () => isReady(front) });
    load.start();

    for (let done = 0; done < count; done++) {
      const at = done % 2;
      await until({ 'a download is under way there': () => load.downloadingFrom.includes(instances[at].pid) });
      load.stopping.add(instances[at].pid);
      instances[at].kill('SIGTERM');
      const [code] = await once(instances[at], 'exit');
      if (code !== 0) load.failures.push(`an instance exited with ${code}`);
      await sleep(50);
      load.lastPorts.clear();
      instances[at] = start(ports[at]);
      await takesOrders(ports[at]);
    }
    await load.stop();
    await Promise.all(instances.map((each) => each.kill('SIGTERM') && once(each, 'exit')));

    const logs = readdirSync(folder).filter((name) => name.includes('.log'));
    const text = logs.map((name) => readFileSync(join(folder, name), 'utf8')).join('');
    const logged = new Set(text.match(/(?<=served )\d+$/gm)?.map(Number));
    const { posts, downloads, downloadsAcrossRestart, failures, answered } = load;
    failures.push(...(text.match(/ (WARN|ERROR|FATAL) .*/g) ?? []));
    const lostLines = answered.filter((id) => !logged.has(id)).length;
    return { restarts: count, posts, downloads, downloadsAcrossRestart, failures, lostLines };
  } finally {
    for (const child of children) child.kill('SIGKILL');
    await load.stop().catch(() => {});
    rmSync(folder, { recursive: true, force: true });
  }
}

function isReady(port) {
  return fetch(`http://127.0.0.1:${port}/actuator/health/readiness`).then(
    ({ ok }) => ok,
    () => false,
  );
}
