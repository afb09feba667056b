import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { abandon, sleep, until } from './wait.js';

export const [UI, SERVICE] = ['fortune-ui', 'fortune-service'];

const PROJECT = fileURLToPath(new URL('..', import.meta.url));
const STOP_MS = 20_000;
/** Longer than an idle connection is kept alive. With the readings it outlasts every timeout and period too. */
const REST_MS = 8000;
const READINGS = 20;

/** Settings are read beside the nearest `package.json`, so a copy of the sample runs, and the checkout stays as it is. */
function install(home) {
  cpSync(join(PROJECT, 'dist/sample-app'), home, { recursive: true });
  writeFileSync(join(home, 'package.json'), '{"type":"module"}');
  mkdirSync(join(home, 'node_modules'));
  symlinkSync(PROJECT, join(home, 'node_modules/steelcap'));
  symlinkSync(join(PROJECT, 'node_modules/express'), join(home, 'node_modules/express'));
}

/** The built sample app in a process of its own, with the probe in it. */
export class Sample {
  rejections = [];
  stderr = '';
  #stdout = '';
  #password = randomUUID();
  #readings = [];
  #child;
  #closed;

  constructor(home, env) {
    install(home);
    this.#child = fork(join(home, 'main.js'), {
      cwd: home,
      env: { ...env, UI_PORT: '0', SERVICE_PORT: '0', MANAGEMENT_SECURITY_BASIC_PASSWORD: this.#password },
      // V8 would drop the bytecode of start-up, and the room that this frees would hide a leak.
      execArgv: ['--expose-gc', '--no-flush-bytecode', '--import', new URL('probe.js', import.meta.url).href],
      silent: true,
    });
    this.#closed = once(this.#child, 'close').then(([code, signal]) => signal ?? code);
    this.#closed.then((exit) => abandon(`The sample ended by itself, with ${exit}`));
    this.#child.stdout.on('data', (text) => {
      this.#stdout += text;
    });
    this.#child.stderr.on('data', (text) => {
      this.stderr = (this.stderr + text).slice(-4000);
    });
    this.#child.on('message', ({ rejection, reading }) =>
      reading ? this.#readings.push(reading) : this.rejections.push(rejection),
    );
  }

  async ready() {
    const printed = () => /The endpoints +(\S+)\/actuator and (\S+)\/actuator/.exec(this.#stdout);
    await until({ 'the sample started': printed });
    this.urls = { [UI]: printed()[1], [SERVICE]: printed()[2] };
    this.authorization = `Basic ${btoa(`admin:${this.#password}`)}`;
  }

  /** What it holds at rest: the least of many readings, since its own traffic and its heartbeats never stop. */
  async measure() {
    this.#child.send('mark');
    await sleep(REST_MS);
    this.#readings = [];
    for (let asked = 1; asked <= READINGS; asked++) {
      this.#child.send('read');
      await until({ 'the probe answered': () => this.#readings.length === asked });
    }
    const least = (key) => [key, Math.min(...this.#readings.map((reading) => reading[key]))];
    return Object.fromEntries(Object.keys(this.#readings[0]).map(least));
  }

  /** Returns the exit code, or the signal that ended it. */
  stop() {
    this.#child.kill('SIGTERM');
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), STOP_MS);
    return this.#closed.finally(() => clearTimeout(timer));
  }
}
