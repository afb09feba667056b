import { closeSync, fstatSync, openSync, readdirSync, readSync } from 'node:fs';
import { join } from 'node:path';

/** A line of one of the load's requests, whose trace id is its number. */
const REQUEST_LINE = /\[[\w-]+,(0{20}\d{12}),\S+\] (\w+) a fortune \{.*\}$/;

/** Follows one service's log through its rotations. */
export class Log {
  /** The lines above `DEBUG`. */
  notices = [];
  /** The numbers of the requests for which a fortune was told, picked or filed. */
  requests = { told: new Set(), picked: new Set(), filed: new Set() };
  /** By inode, which a file keeps when it is renamed. */
  #offsets = new Map();

  constructor(folder, service) {
    this.folder = folder;
    this.path = join(folder, `${service}.log`);
  }

  get rotations() {
    return this.#files().filter((path) => /\.\d{4}-\d\d-\d\d\.\d+$/.test(path)).length;
  }

  /** Returns a function that tells whether a text has been logged since this call. */
  watch() {
    const start = this.read().notices.length;
    return (text) => this.read().notices.some((line, at) => at >= start && line.includes(text));
  }

  read() {
    for (const path of this.#files()) {
      for (const line of this.#newLines(path)) {
        const [, number, verb] = REQUEST_LINE.exec(line) ?? [];
        if (number) this.requests[verb].add(Number(number));
        else if (/^\S+ +(INFO|WARN|ERROR|FATAL) /.test(line)) this.notices.push(line);
      }
    }
    return this;
  }

  #files() {
    const paths = readdirSync(this.folder).map((name) => join(this.folder, name));
    return paths.filter((path) => path.startsWith(this.path) && !path.endsWith('.lock'));
  }

  #newLines(path) {
    let descriptor;
    try {
      descriptor = openSync(path);
    } catch (error) {
      // It has just been rotated, and is found under its new name next time.
      if (error.code === 'ENOENT') return [];
      throw error;
    }
    const { ino, size } = fstatSync(descriptor);
    const offset = this.#offsets.get(ino) ?? 0;
    const bytes = Buffer.alloc(size - offset);
    readSync(descriptor, bytes, { position: offset });
    closeSync(descriptor);
    const whole = bytes.lastIndexOf('\n') + 1;
    this.#offsets.set(ino, offset + whole);
    return bytes.toString('utf8', 0, whole).split('\n');
  }
}
