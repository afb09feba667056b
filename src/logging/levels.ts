import { oneOf } from '../config/value-types.js';

/** From the quietest to the most talkative, which is the order of Admin's buttons. */
export const LEVELS = ['OFF', 'FATAL', 'ERROR', 'WARN', 'INFO', 'DEBUG', 'TRACE'] as const;

export type Level = (typeof LEVELS)[number];

/** A logger writes the lines whose rank is at most its own. */
export const RANK = { OFF: 0, FATAL: 1, ERROR: 2, WARN: 3, INFO: 4, DEBUG: 5, TRACE: 6 } as const;

/** Also takes .NET's names, Logback's `ALL`, and the `false` that YAML tools make of `off`. */
export const level = oneOf(LEVELS, {
  none: 'OFF',
  false: 'OFF',
  critical: 'FATAL',
  warning: 'WARN',
  information: 'INFO',
  all: 'TRACE',
});
