import type { FailureReporter } from '../../support/failure-reporter.js';
import type { LogRecord } from '../record.js';

/** Lines are dropped while this much is waiting for a reader that has stopped. */
const MAX_WAITING_BYTES = 8 * 1024 * 1024;

const COLOURS: Record<LogRecord['level'], number> = { FATAL: 35, ERROR: 31, WARN: 33, INFO: 32, DEBUG: 36, TRACE: 90 };

/** Standard output. A closed or stalled pipe is reported once and costs only its own lines. */
export class ConsoleOutput {
  #isBroken = false;
  readonly #wantsColour: boolean;

  constructor(
    private readonly stream: NodeJS.WriteStream,
    private readonly failures: FailureReporter,
  ) {
    this.#wantsColour = stream.isTTY === true && stream.hasColors();
    // Without a listener, EPIPE ends the process. One serves every output, and stays for writes still under way.
    if (!stream.listeners('error').includes(ignore)) stream.on('error', ignore);
  }

  write(line: string, { level }: LogRecord): void {
    if (this.#isBroken) return;
    if (this.stream.writableLength > MAX_WAITING_BYTES) {
      this.failures.failed(new Error('nothing is reading it'));
      return;
    }
    const isColoured = this.#wantsColour && !line.startsWith('{');
    this.stream.write(isColoured ? line.replace(level, `\x1b[${COLOURS[level]}m${level}\x1b[0m`) : line, this.#written);
  }

  /** Waits for a reader that lags, because exiting would lose what it has not taken. */
  async close(): Promise<void> {
    if (this.stream.writableLength > 0) await new Promise((resolve) => this.stream.write('', resolve));
  }

  readonly #written = (error?: Error | null): void => {
    if (error) {
      this.#isBroken = true;
      this.failures.failed(error);
    } else if (this.stream.writableLength === 0) {
      this.failures.succeeded();
    }
  };
}

function ignore(): void {}
