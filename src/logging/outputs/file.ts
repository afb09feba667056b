import { closeSync, fstatSync, mkdirSync, openSync, statSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Settings } from '../../config/settings.js';
import type { Clock } from '../../support/clock.js';
import { FailureReporter, type Reporter } from '../../support/failure-reporter.js';
import type { LogRecord } from '../record.js';
import { rotationSettings } from '../settings.js';
import { isDue, type RotationPolicy, rotate } from './rotation.js';

/** Lines wait until this many characters have gathered, or until the end of the event loop's turn. */
const BATCH_LENGTH = 32 * 1024;

/** A nearly full disk takes some writes and refuses others, so it counts as mended only after this long. */
const RECOVERY_MS = 5000;

const NEWLINE = 10;
const open = new Set<FileOutput>();

function closeAll(): void {
  for (const output of open) output.close();
}

/**
 * Appends lines to a file in batches. Writes are synchronous, so none is in flight when the process exits, and each
 * holds whole lines, so workers can share the file.
 */
export class FileOutput {
  #file: { descriptor: number; inode: number } | undefined;
  #policy: RotationPolicy;
  #batch = '';
  #batchLength = BATCH_LENGTH;
  #isScheduled = false;
  #isClosed = false;
  #endsMidLine = false;
  #failedAt = Number.NEGATIVE_INFINITY;
  readonly #writing: FailureReporter;
  readonly #rotating: FailureReporter;

  constructor(
    readonly path: string,
    settings: Settings,
    private readonly clock: Clock,
    reporter: Reporter,
  ) {
    this.#writing = new FailureReporter(reporter, 'Writing the log file');
    this.#rotating = new FailureReporter(reporter, 'Rotating the log file');
    const apply = (): RotationPolicy => {
      this.#policy = settings.read(rotationSettings);
      this.#batchLength = Math.min(BATCH_LENGTH, this.#policy.maxSize / 4 || BATCH_LENGTH);
      return this.#policy;
    };
    this.#policy = apply();
    settings.onChange(apply);
    this.#open();
    if (open.size === 0) process.on('exit', closeAll);
    open.add(this);
  }

  write(line: string, { level }: LogRecord): void {
    this.#batch += line;
    if (this.#isClosed) this.close();
    // After a fatal line the process may end in a way that runs no exit handler.
    else if (this.#batch.length >= this.#batchLength || level === 'FATAL') this.#flush();
    else if (!this.#isScheduled) {
      this.#isScheduled = true;
      setImmediate(() => {
        this.#isScheduled = false;
        this.#flush();
      });
    }
  }

  /** A line that comes later, from an exit handler perhaps, is still written: at once, and the file closed again. */
  close(): void {
    this.#isClosed = true;
    this.#flush();
    this.#release();
    if (open.delete(this) && open.size === 0) process.off('exit', closeAll);
  }

  /** A batch that cannot be written is dropped, so a full disk does not become full memory. */
  #flush(): void {
    if (this.#batch === '') return;
    const bytes = Buffer.from(this.#endsMidLine ? `\n${this.#batch}` : this.#batch);
    this.#batch = '';
    try {
      const descriptor = this.#descriptorFor(bytes.length);
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(descriptor, bytes, done);
        this.#endsMidLine = bytes[done - 1] !== NEWLINE;
      }
      if (this.clock.now() - this.#failedAt > RECOVERY_MS) this.#writing.succeeded();
    } catch (error) {
      this.#failedAt = this.clock.now();
      this.#writing.failed(error);
    }
  }

  /** Looks at the path each time, because another worker or logrotate may have moved the file. */
  #descriptorFor(adding: number): number {
    let stats = statSync(this.path, { throwIfNoEntry: false });
    if (stats?.isFile() && isDue(stats, adding, this.#policy, this.clock.date())) {
      // Reported afterwards, because a report is itself a line to write.
      try {
        rotate(this.path, stats, this.#policy, this.clock.date());
        queueMicrotask(() => this.#rotating.succeeded());
      } catch (error) {
        queueMicrotask(() => this.#rotating.failed(error));
      }
      stats = statSync(this.path, { throwIfNoEntry: false });
    }
    return this.#file && this.#file.inode === stats?.ino ? this.#file.descriptor : this.#open();
  }

  #open(): number {
    this.#release();
    mkdirSync(dirname(this.path), { recursive: true });
    const descriptor = openSync(this.path, 'a');
    this.#file = { descriptor, inode: fstatSync(descriptor).ino };
    return descriptor;
  }

  #release(): void {
    const file = this.#file;
    this.#file = undefined;
    if (file) closeSync(file.descriptor);
  }
}
