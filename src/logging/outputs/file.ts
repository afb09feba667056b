import { closeSync, mkdirSync, openSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { SettingsError } from '../../config/settings-error.js';
import { codeOf } from '../../errors.js';
import type { Outage } from '../../outage.js';
import type { LogOutput } from '../record.js';

/** Lines wait until this many characters have gathered, or until the end of the event loop's turn. */
const BATCH_LENGTH = 16 * 1024;

const open = new Set<FileOutput>();

function closeAll(): void {
  for (const output of open) output.close();
}

/** Appends lines to a file in batches. Writes are synchronous, so none is in flight when the process exits. */
export class FileOutput implements LogOutput {
  #descriptor: number | undefined;
  #batch = '';
  #isScheduled = false;

  constructor(
    path: string,
    private readonly outage: Outage,
  ) {
    try {
      mkdirSync(dirname(path), { recursive: true });
      this.#descriptor = openSync(path, 'a');
    } catch (error) {
      throw new SettingsError(`logging.file.name is ${path}, which cannot be written (${codeOf(error)})`);
    }
    if (open.size === 0) process.on('exit', closeAll);
    open.add(this);
  }

  write(line: string): void {
    this.#batch += line;
    if (this.#batch.length >= BATCH_LENGTH) this.#flush();
    else if (!this.#isScheduled) {
      this.#isScheduled = true;
      setImmediate(() => {
        this.#isScheduled = false;
        this.#flush();
      });
    }
  }

  close(): void {
    this.#flush();
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
    open.delete(this);
    if (open.size === 0) process.off('exit', closeAll);
  }

  #flush(): void {
    const bytes = Buffer.from(this.#batch);
    this.#batch = '';
    if (this.#descriptor === undefined || bytes.length === 0) return;
    try {
      for (let done = 0; done < bytes.length; ) done += writeSync(this.#descriptor, bytes, done);
      this.outage.succeeded();
    } catch (error) {
      this.outage.failed(error);
    }
  }
}
