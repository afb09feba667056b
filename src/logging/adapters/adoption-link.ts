import type { Category } from '../category.js';
import type { Level } from '../levels.js';
import type { Logger } from '../logger.js';
import type { LineLevel } from '../record.js';

/** What an adapter in an entry point of its own needs of logging. */
export interface AdoptionHost {
  readonly loggers: {
    has(name: string): boolean;
    category(name: string, level?: Level): Category;
    unlisted(name: string, shownAs: string): Category;
  };
  isOurFile(path: string | undefined): boolean;
  added(name: string): void;
  heldBack(name: string, output: string, level: LineLevel): void;
}

/** Such an adapter is given only the public API, and finds the rest through a logger that it got from there. */
export const adoptionHosts = new WeakMap<Logger, AdoptionHost>();
