import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { buildPeer } from './maven.js';
import { outputPath } from './output.js';
import { freePort, loopbackUrl } from './ports.js';
import { startProcess } from './process.js';
import { findTool } from './tools.js';

export const adminVersions = ['3.5', '4.1'] as const;
export type AdminVersion = (typeof adminVersions)[number];

/** A peer lives for seconds, so a quick start matters more than peak speed. */
export const quickStart = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];

export interface Peer {
  url: string;
  stop(): Promise<void>;
}

/** Starts a Spring Boot Admin server. Pass `port` when the address must be known beforehand, or outlive a restart. */
export async function startAdmin(version: AdminVersion, options: { port?: number } = {}): Promise<Peer> {
  const name = `admin-${version}`;
  const target = await buildPeer(name);
  const port = options.port ?? (await freePort());
  return startJvm(name, port, /Started AdminServer/, [...mainClass(target, 'AdminServer'), `--server.port=${port}`]);
}

const sharedAdmins = new Map<AdminVersion, Promise<Peer>>();

/** The one Admin of this version that a test file's suites share. */
export function sharedAdmin(version: AdminVersion): Promise<Peer> {
  if (!sharedAdmins.has(version)) sharedAdmins.set(version, startAdmin(version));
  return sharedAdmins.get(version)!;
}

export async function stopSharedAdmins(): Promise<void> {
  await Promise.all([...sharedAdmins.values()].map(async (admin) => (await admin).stop()));
}

/** Starts a Spring Cloud Eureka server that stands alone. Pass the same `port` to restart it, with an empty registry. */
export async function startEureka(options: { port?: number } = {}): Promise<Peer & { port: number }> {
  const target = await buildPeer('eureka');
  const port = options.port ?? (await freePort());
  const args = [...mainClass(target, 'EurekaServer'), `--server.port=${port}`];
  return { ...(await startJvm('eureka', port, /Started EurekaServer/, args)), port };
}

/** Starts an Admin that knows only what it finds in this Eureka. */
export async function startAdminOnEureka(
  eurekaUrl: string,
  user: { username: string; password: string },
): Promise<Peer> {
  const target = await buildPeer('admin-eureka');
  const port = await freePort();
  return startJvm('admin-eureka', port, /Started AdminServer/, [
    ...mainClass(target, 'AdminServer'),
    `--server.port=${port}`,
    `--eureka.client.service-url.defaultZone=${eurekaUrl}/eureka/`,
    '--eureka.client.register-with-eureka=false',
    '--eureka.client.registry-fetch-interval-seconds=1',
    `--spring.boot.admin.instance-auth.default-user-name=${user.username}`,
    `--spring.boot.admin.instance-auth.default-password=${user.password}`,
  ]);
}

/** Starts a Spring Cloud Stream service. See its application.properties for what it reads and writes. */
export async function startStream(brokerPort: number): Promise<Pick<Peer, 'stop'>> {
  const args = [...mainClass(await buildPeer('stream'), 'StreamService'), `--spring.rabbitmq.port=${brokerPort}`];
  return startJvm('stream', brokerPort, /Started StreamService/, args);
}

/** Starts a Spring Cloud Config Server over a git repository on disk, with a key for `{cipher}` values. */
export async function startConfigServer(repository: string): Promise<Peer> {
  const target = await buildPeer('config-server');
  const port = await freePort();
  return startJvm('config-server', port, /Started ConfigServer/, [
    ...mainClass(target, 'ConfigServer'),
    '--server.address=127.0.0.1',
    `--server.port=${port}`,
    '--server.shutdown=immediate',
    `--spring.cloud.config.server.git.uri=file://${repository}`,
    '--encrypt.key=a-key-for-tests',
  ]);
}

/** Starts a Redis server that keeps nothing on disk. */
export async function startRedis(): Promise<Peer> {
  const port = await freePort();
  const { stop } = await startProcess({
    name: `redis-${port}`,
    command: findTool('redis-server'),
    args: ['--bind', '127.0.0.1', '--port', String(port), '--save', ''],
    ready: /Ready to accept connections/,
  });
  return { url: `redis://127.0.0.1:${port}`, stop };
}

/** Starts a Consul agent that stands alone, and refuses whoever lacks the token. */
export async function startConsul(command: string, token: string): Promise<Peer> {
  const [http, server, gossip] = [await freePort(), await freePort(), await freePort()];
  const config = outputPath(`consul-${http}.json`);
  writeFileSync(
    config,
    JSON.stringify({
      acl: { enabled: true, default_policy: 'deny', tokens: { master: token, agent: token } },
      ports: { http, server, serf_lan: gossip, serf_wan: -1, dns: -1, grpc: -1 },
      disable_update_check: true,
    }),
  );
  const { stop } = await startProcess({
    name: `consul-${http}`,
    command,
    args: ['agent', '-dev', '-bind=127.0.0.1', `-config-file=${config}`],
    ready: /Synced node info/,
  });
  return { url: loopbackUrl(http), stop };
}

/** Starts a Zipkin server that keeps its traces in memory. */
export async function startZipkin(): Promise<Peer> {
  const target = await buildPeer('zipkin');
  const port = await freePort();
  return startJvm('zipkin', port, /Serving HTTP at/, [
    '-jar',
    join(target, 'lib', 'io.zipkin.zipkin-server-exec.jar'),
    // Zipkin serves through Armeria, which takes its address from here instead of server.address.
    '--armeria.ports[0].ip=127.0.0.1',
    `--armeria.ports[0].port=${port}`,
    '--armeria.ports[0].protocols[0]=http',
  ]);
}

/** Starts Netflix's Hystrix dashboard. It also serves, under /underscore, the library that its page takes from a CDN. */
export async function startDashboard(): Promise<Peer> {
  const target = await buildPeer('dashboard');
  const port = await freePort();
  const war = join(target, 'lib', 'com.netflix.hystrix.hystrix-dashboard.war');
  return startJvm('dashboard', port, /Dashboard ready/, [...mainClass(target, 'DashboardServer'), war, String(port)]);
}

/** Starts a Prometheus server that runs one scrape job, and keeps its samples beside its log. */
export async function startPrometheus(job: object): Promise<Peer> {
  const port = await freePort();
  const name = `prometheus-${port}`;
  const config = outputPath(`${name}.yml`);
  // JSON is YAML too.
  writeFileSync(config, JSON.stringify({ scrape_configs: [job] }));
  const { stop } = await startProcess({
    name,
    command: findTool('prometheus'),
    args: [
      `--config.file=${config}`,
      `--storage.tsdb.path=${outputPath(name)}`,
      `--web.listen-address=127.0.0.1:${port}`,
    ],
    ready: /Server is ready to receive web requests/,
  });
  return { url: loopbackUrl(port), stop };
}

/** The arguments with which `java` runs a class of a built peer. */
export function mainClass(target: string, name: string): string[] {
  return ['-cp', [join(target, 'classes'), join(target, 'lib', '*')].join(delimiter), `peers.${name}`];
}

async function startJvm(name: string, port: number, ready: RegExp, args: string[]): Promise<Peer> {
  const { stop } = await startProcess({
    name: `${name}-${port}`,
    command: findTool('java'),
    args: [...quickStart, ...args],
    ready,
  });
  return { url: loopbackUrl(port), stop };
}
