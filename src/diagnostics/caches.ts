import { checkName } from '../support/names.js';

/** A cache of the application's. A `Map` is one, and so are most LRU caches. */
export interface Cache {
  clear(): unknown;
  /** Those of these three that it has become metrics. */
  readonly size?: number | undefined;
  readonly hits?: number | undefined;
  readonly misses?: number | undefined;
}

/** The caches that operators can see and clear. */
export class Caches {
  readonly all = new Map<string, Cache>();

  add(name: string, cache: Cache): void {
    checkName('cache', name);
    if (typeof cache?.clear !== 'function') throw new TypeError(`The cache ${name} must have a clear method`);
    if (this.all.has(name)) throw new Error(`A cache named ${name} already exists`);
    this.all.set(name, cache);
  }
}
