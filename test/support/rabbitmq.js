// Plain JavaScript, because the benchmarks use it too.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { connect } from 'amqplib';
import { freePorts } from './free-ports.js';

// The scripts on PATH would switch to the system's user and its data.
const BIN = process.env.RABBITMQ_BIN ?? '/usr/lib/rabbitmq/bin';
const START_MS = 90_000;

/** Starts a broker of its own, with all of its ports on loopback. */
export async function startRabbit() {
  if (!existsSync(join(BIN, 'rabbitmq-server'))) {
    throw new Error('This needs RabbitMQ (Debian: apt-get install rabbitmq-server), or its scripts in RABBITMQ_BIN');
  }
  const [port, distribution, mapper] = await freePorts(3);
  const home = mkdtempSync(join(tmpdir(), 'steelcap-rabbitmq-'));
  writeFileSync(join(home, 'rabbitmq.conf'), `listeners.tcp.1 = 127.0.0.1:${port}\n`);
  writeFileSync(join(home, 'plugins'), '[].');
  const loopback = '-kernel inet_dist_use_interface {127,0,0,1}';
  const env = {
    ...{ PATH: process.env.PATH, HOME: home, LANG: 'C.UTF-8', ERL_EPMD_ADDRESS: '127.0.0.1', ERL_EPMD_PORT: mapper },
    ...{ RABBITMQ_NODENAME: `test${port}@localhost`, RABBITMQ_DIST_PORT: distribution, RABBITMQ_LOGS: '-' },
    ...{ RABBITMQ_CONFIG_FILE: join(home, 'rabbitmq.conf'), RABBITMQ_CONF_ENV_FILE: join(home, 'none') },
    ...{ RABBITMQ_MNESIA_BASE: home, RABBITMQ_LOG_BASE: home, RABBITMQ_ENABLED_PLUGINS_FILE: join(home, 'plugins') },
    // Erlang would otherwise spin on the cores that the test needs.
    ...{
      RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: `${loopback} +sbwt none +sbwtdcpu none +sbwtdio none`,
      RABBITMQ_CTL_ERL_ARGS: loopback,
    },
    // With this the script becomes the broker, so that a signal to it reaches the broker.
    RUNNING_UNDER_SYSTEMD: 'true',
  };
  const logFile = join(home, 'output.log');
  const output = openSync(logFile, 'a');
  const launch = (command) => {
    const child = spawn(command, { env, cwd: home, stdio: ['ignore', output, output] });
    const ended = once(child, 'close');
    return { child, end: (signal) => void child.kill(signal) || ended };
  };

  // Erlang would start a port mapper that outlives it.
  const epmd = launch('epmd');
  let broker;
  const url = `amqp://127.0.0.1:${port}`;
  const stop = async () => {
    await Promise.all([broker.end('SIGKILL'), epmd.end('SIGKILL')]);
    rmSync(home, { recursive: true, force: true });
  };
  const start = async () => {
    broker = launch(join(BIN, 'rabbitmq-server'));
    for (const due = Date.now() + START_MS; Date.now() < due && broker.child.exitCode === null; await sleep(200)) {
      const connection = await connect(url).catch(() => {});
      if (connection) return connection.close();
    }
    const log = readFileSync(logFile, 'utf8');
    await stop();
    throw new Error(`RabbitMQ did not start. Its output ends:\n${log.slice(-2000)}`);
  };
  await start();

  return {
    port,
    url,
    stop,
    /** With its data. SIGKILL makes it a crash. */
    restart: (signal) => broker.end(signal).then(start),
    control: (...args) => promisify(execFile)(join(BIN, 'rabbitmqctl'), args, { env, cwd: home }),
  };
}
