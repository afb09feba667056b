import { formatLog, LogEntry } from './request-log.js';

const MAX_LOG_ENTRIES = 1000;

/** What the commands called for one request or job share. It costs nothing until one of them needs it. */
export class RequestContext {
  #log: LogEntry[] | undefined;
  #slots: Map<object, unknown> | undefined;

  get log(): string {
    return formatLog(this.#log ?? []);
  }

  /** Undefined once the log is full. */
  record(command: string, original?: LogEntry): LogEntry | undefined {
    this.#log ??= [];
    if (this.#log.length >= MAX_LOG_ENTRIES) return undefined;
    const entry = new LogEntry(command, original);
    this.#log.push(entry);
    return entry;
  }

  /** Whatever still refers to the request must not keep its results in memory. */
  end(): void {
    this.#slots = undefined;
  }

  /** A map that belongs to one owner for as long as the request lasts. */
  mapOf<Key, Value>(owner: object): Map<Key, Value> {
    this.#slots ??= new Map();
    if (!this.#slots.has(owner)) this.#slots.set(owner, new Map());
    return this.#slots.get(owner) as Map<Key, Value>;
  }
}
