import cluster from 'node:cluster';
import type { WriteStream } from 'node:fs';
import { join } from 'node:path';
import type { Clock } from '../../../support/clock.js';
import { FailureReporter, type Reporter } from '../../../support/failure-reporter.js';
import { describe, type Transport, writesFiles } from './transports.js';

const POLL_MS = 5;
const REOPEN_MS = 5000;

type Buffered = { readonly writableLength?: number; readonly readableLength?: number } | undefined;

/** The insides of winston's `File`, which hides its file's errors and what it has yet to write. */
interface FileTransport extends Transport {
  readonly _dest?: WriteStream;
  /** Holds the lines until the file is open. */
  readonly _stream?: Buffered;
  open(): void;
}

/** Looks after one winston transport: reports its failures, and knows when it has written all that it was given. */
export class TransportWatch {
  readonly failures: FailureReporter;
  #path: string | undefined;
  #isBroken = false;
  /** Files that have been set aside and are still being written. */
  #closing = 0;

  constructor(
    readonly transport: Transport,
    private readonly clock: Clock,
    reporter: Reporter,
  ) {
    this.failures = new FailureReporter(reporter, `Writing to ${describe(transport)}`);
    if (!writesFiles(transport)) return;
    if (transport.logStream) this.#watchDaily(transport.logStream);
    else if ('_opening' in transport) this.#watchFile(transport as Transport as FileTransport);

    const isShared =
      cluster.isWorker && !join(`${transport.dirname}`, `${transport.filename}`).includes(`${process.pid}`);
    if (isShared && (transport.maxsize || transport.logStream)) {
      reporter.warn(
        `Each worker rotates the files of ${describe(transport)} by itself, which loses lines; ` +
          'set logging.file.name instead, which workers can share',
      );
    }
  }

  /** The file that it writes now, where that can be seen. */
  get path(): string | undefined {
    const { _basename, dirname = '', filename = '' } = this.transport;
    return _basename ? join(dirname, filename) : this.#path;
  }

  /** @param logger What feeds the transport, and may hold lines for it. */
  async drained(logger?: Buffered): Promise<void> {
    const { _dest, logStream } = this.transport as FileTransport;
    const holdsLines = (): boolean => {
      const { _dest: file, _stream } = this.transport as FileTransport;
      // A Stream transport has the user's own stream in `_stream`.
      const inner = _dest || '_opening' in this.transport ? [file, _stream] : [];
      return [logger, this.transport, ...inner].some((each: Buffered) => each?.writableLength || each?.readableLength);
    };
    await this.#until(() => !holdsLines());
    if (!logStream || !writesFiles(this.transport) || this.#isBroken) return;
    // The daily transport keeps its file to itself. A write's callback is the one way to learn how far that has come.
    await new Promise((resolve) => logStream.write('', resolve));
    await this.#until(() => this.#closing <= 0);
  }

  async #until(isDone: () => boolean): Promise<void> {
    while (!this.#isBroken && !isDone()) await new Promise<void>((resolve) => this.clock.after(POLL_MS, resolve));
  }

  #watchDaily(stream: NodeJS.WritableStream): void {
    stream.on('new', (path: string) => {
      this.#path = path;
    });
    stream.on('rotate', () => this.#closing++).on('close', () => this.#closing--);
    stream.on('error', (error) => this.#failed(error));
  }

  #watchFile(transport: FileTransport): void {
    let watched: WriteStream | undefined;
    const watch = (): void => {
      const file = transport._dest;
      if (!file || file === watched) return;
      watched = file;
      file.once('error', (error) => {
        this.#failed(error);
        this.clock.after(REOPEN_MS, () => transport.writable && transport.open());
      });
      if (!this.#isBroken) return;
      this.#isBroken = false;
      const check = (): unknown =>
        file.destroyed || (file.bytesWritten > 0 ? this.failures.succeeded() : this.clock.after(REOPEN_MS, check));
      this.clock.after(REOPEN_MS, check);
    };
    // A file that cannot be opened gives no event at all, so each is caught as it is made.
    let current = transport._dest;
    Object.defineProperty(transport, '_dest', {
      get: () => current,
      set(file: WriteStream) {
        current = file;
        watch();
      },
      configurable: true,
    });
    watch();
  }

  #failed(error: unknown): void {
    this.#isBroken = true;
    this.failures.failed(error);
  }
}
