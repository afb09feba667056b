import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { outputPath } from './output.js';

const START_TIMEOUT_MS = 90_000;
const STOP_TIMEOUT_MS = 20_000;

interface Program {
  /** Names the program in errors, and its log file. */
  name: string;
  command: string;
  args: string[];
  env?: Record<string, string>;
  /** What the program prints once it accepts requests. */
  ready: RegExp;
  user?: { uid?: number; gid?: number; cwd?: string };
}

export interface RunningProcess {
  pid: number;
  /** Null while it runs, and after a signal has killed it. */
  exitCode(): number | null;
  /** Sends SIGTERM and waits for the exit; fails if the process has to be killed. Safe to call twice. */
  stop(): Promise<void>;
  /** Ends it as a crash would. */
  kill(): Promise<void>;
}

/** Starts a server and waits until it says that it is ready. It sees no environment but `env`. */
export async function startProcess({ name, command, args, env = {}, ready, user }: Program): Promise<RunningProcess> {
  const logFile = outputPath(`${name}.log`);
  const child = spawn(command, args, { ...user, env, stdio: ['ignore', 'pipe', 'pipe'] });
  const closed = once(child, 'close');
  let output = '';

  const started = new Promise<boolean>((resolve) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        appendFileSync(logFile, text);
        output += text;
        if (ready.test(output)) resolve(true);
      });
    }
  });

  async function killAfter<T>(timeoutMs: number, outcome: Promise<T>): Promise<T> {
    const timer = setTimeout(() => child.kill('SIGKILL'), timeoutMs);
    return outcome.finally(() => clearTimeout(timer));
  }

  if (!(await killAfter(START_TIMEOUT_MS, Promise.race([started, closed.then(() => false)])))) {
    const reason = child.killed ? `was not ready in ${START_TIMEOUT_MS} ms` : 'exited before it was ready';
    throw new Error(`${name} ${reason}. Its output (${logFile}) ends:\n${output.slice(-2000)}`);
  }

  return {
    pid: child.pid!,
    exitCode: () => child.exitCode,
    async kill() {
      child.kill('SIGKILL');
      await closed;
    },
    async stop() {
      if (child.signalCode) return;
      child.kill('SIGTERM');
      const [, signal] = await killAfter(STOP_TIMEOUT_MS, closed);
      if (signal === 'SIGKILL') {
        throw new Error(`${name} was still running ${STOP_TIMEOUT_MS} ms after SIGTERM; see ${logFile}`);
      }
    },
  };
}
