import { FORMATS, type Format } from '../formats/formats.js';
import type { Line, LogRecord, Origin } from '../record.js';
import type { ConsoleOutput } from './console.js';
import type { FileOutput } from './file.js';
import type { MemoryOutput } from './memory.js';
import type { WinstonOutput } from './winston.js';

/** The outputs in use, and which of them get a line, in which format. */
export class Outputs {
  stdout: ConsoleOutput | undefined;
  file: FileOutput | undefined;
  memory: MemoryOutput | undefined;
  transports: WinstonOutput | undefined;
  /** Writes to the file of an adopted logger, while that is the one which `logfile` serves. */
  borrowed: ((line: string, record: LogRecord, origin: Origin) => void) | undefined;
  stdoutFormat: Format = FORMATS.text;
  /** For all but standard output. */
  storedFormat: Format = FORMATS.text;

  takes(origin: Origin | undefined): boolean {
    return this.#shows(origin) || this.#stores(origin);
  }

  /** Done at once even for a line that is written later, because its fields may change meanwhile. */
  format(record: LogRecord, origin: Origin | undefined): Line {
    const keepsLines = origin !== undefined;
    const stored = this.#stores(origin) ? this.storedFormat(record, keepsLines) : undefined;
    const same = this.stdoutFormat === this.storedFormat ? stored : undefined;
    const shown = this.#shows(origin) ? (same ?? this.stdoutFormat(record, keepsLines)) : undefined;
    return { record, origin, stored, shown };
  }

  write({ record, origin, stored, shown }: Line): void {
    if (stored !== undefined) {
      if (!origin?.isInOurFile) this.file?.write(stored, record);
      if (origin?.isVital) this.borrowed?.(stored, record, origin);
      this.memory?.write(stored);
      this.transports?.write(stored, record, origin);
    }
    if (shown !== undefined) this.stdout?.write(shown, record);
  }

  /** Whether a report on an output that has failed has another to go to. */
  get hasSpare(): boolean {
    return [this.stdout, this.file, this.transports].filter(Boolean).length > 1;
  }

  async close(): Promise<void> {
    await Promise.all([this.file?.close(), this.transports?.close(), this.stdout?.close()]);
  }

  #shows(origin: Origin | undefined): boolean {
    return this.stdout !== undefined && !origin?.isShownElsewhere;
  }

  #stores(origin: Origin | undefined): boolean {
    if (origin?.isVital && this.borrowed) return true;
    return this.file !== undefined || this.memory !== undefined || this.transports?.takes(origin) === true;
  }
}
