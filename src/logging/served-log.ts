import { filesOf, fullest, type Transport, writesFiles } from './adapters/winston/transports.js';
import type { LogFiles } from './files/log-files.js';
import { MemoryOutput } from './outputs/memory.js';
import type { Outputs } from './outputs/outputs.js';

/** Decides which log `logfile` serves: a file that is set, else a winston transport's, else ours, else one in memory. */
export class ServedLog {
  files: LogFiles | undefined;
  /** Set when the files are this transport's. */
  transport: Transport | undefined;
  /** Whether that is an adopted logger's, so that no other lines reach it. */
  isAdopted = false;
  isExposed = true;
  #memorySize = 0;
  #isSettled: boolean;

  /** @param isNamed Whether the settings name these files, so that no transport's can take their place. */
  constructor(
    private readonly outputs: Outputs,
    private readonly own: LogFiles | undefined,
    isNamed: boolean,
  ) {
    this.files = own;
    this.#isSettled = isNamed;
  }

  get memory(): MemoryOutput | undefined {
    return this.outputs.memory;
  }

  /** @param transports All that there are of this kind. */
  offer(transports: readonly Transport[], kind: 'passed' | 'adopted'): void {
    const best = fullest(transports.filter(writesFiles));
    if (this.#isSettled || best === this.transport) return;
    this.transport = best;
    this.files = best ? filesOf(best) : this.own;
    this.isAdopted = best !== undefined && kind === 'adopted';
    this.#isSettled = kind === 'passed';
    if (this.outputs.transports && kind === 'passed') this.outputs.transports.served = best;
    this.update({});
  }

  /** Lines are kept in memory only while someone could ask for them there. */
  update({ isExposed = this.isExposed, memorySize = this.#memorySize }): void {
    [this.isExposed, this.#memorySize] = [isExposed, memorySize];
    const isWanted = isExposed && !this.files && memorySize > 0;
    this.outputs.memory = isWanted ? (this.outputs.memory ?? new MemoryOutput(memorySize)) : undefined;
    if (this.outputs.memory) this.outputs.memory.capacity = memorySize;
  }
}
