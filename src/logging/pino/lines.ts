import type { Category } from '../category.js';
import { asError } from '../fields.js';
import type { LogTrace, Said } from '../record.js';
import type { Keys, PinoLogger } from './internals.js';

const HAS_TARGETS = Symbol.for('pino.transport.usesMultistream');

type Members = Record<string, unknown>;

/** Our line has these in its own way. */
const OURS_TOO = new Set(['level', 'time', 'pid', 'hostname']);

/** What a line gets beside its own fields. An id whose name the line already uses gets a `_` in front. */
export function addedTo(logger: PinoLogger, keys: Keys, category: Category, given: object, mixed?: object): Members {
  const [trace, fields] = [category.trace(), category.contextFields()];
  const added: Members = {};
  if (!trace && !fields) return Object.assign(added, mixed);
  const bindings: string = Reflect.get(logger, keys.chindings);
  const isBound = (key: string): boolean =>
    bindings.includes(`"${key}":`) && key in JSON.parse(`{${bindings.slice(1)}}`);
  for (const key in fields) if (!isBound(key)) added[key] = fields[key];
  for (const key in trace) {
    const isTaken = key in given || key in added || (mixed && key in mixed) || isBound(key);
    added[isTaken ? `_${key}` : key] = trace[key as keyof LogTrace];
  }
  return Object.assign(added, mixed);
}

/** What our log takes of a line. It is read from pino's own text, so that redaction and serializers hold for it too. */
export function contentOf(logger: PinoLogger, keys: Keys, text: string, given: object, trace?: LogTrace): Said {
  const hook: ((line: string) => string) | undefined = Reflect.get(logger, keys.hooks)?.streamWrite;
  const written = hook ? hook(text) : text;
  let line: Members;
  try {
    line = JSON.parse(written);
  } catch {
    return { message: written.trimEnd() };
  }
  const [messageKey, errorKey = 'err'] = [Reflect.get(logger, keys.messageKey), Reflect.get(logger, keys.errorKey)];
  const message = line[messageKey];
  const fields: Members = {};
  for (const key in line) {
    const value = line[key];
    if ((OURS_TOO.has(key) && !(key in given)) || (key === messageKey && typeof value === 'string')) continue;
    if (trace && trace[(key[0] === '_' ? key.slice(1) : key) as keyof LogTrace] === value) continue;
    const isError = key === errorKey && typeof (value as Members | null)?.stack === 'string';
    fields[key] = isError ? asError(value as Members) : value;
  }
  return { message: typeof message === 'string' ? message : '', fields };
}

/** Names the logger's output if its own level keeps a line of this number out. */
export function holderOf(logger: PinoLogger, keys: Keys, value: number): string | undefined {
  const stream: { minLevel?: number; worker?: unknown } = Reflect.get(logger, keys.stream);
  const { minLevel = 0 } = stream;
  if (minLevel > value) {
    const label = Object.entries(logger.levels.values).find(([, each]) => each === minLevel)?.[0];
    return `pino's multistream, whose lowest entry has the level ${label ?? minLevel}`;
  }
  // Targets are in a worker thread, where their levels cannot be seen.
  const mayHold = stream.worker && value < 30 && Reflect.get(stream, HAS_TARGETS) !== false;
  return mayHold ? "each of pino's transport targets that has the level info, as they do by default" : undefined;
}
