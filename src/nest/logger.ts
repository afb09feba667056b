import { asError } from '../logging/fields.js';
import type { Logger } from '../logging/logger.js';

const METHODS = {
  fatal: 'fatal',
  error: 'error',
  warn: 'warn',
  log: 'info',
  debug: 'debug',
  verbose: 'trace',
} as const;

/** Nest takes any last text for the context. One that is not a name, or is beyond this many, stays an argument. */
const MAX_CONTEXTS = 1000;
const CONTEXT = /^[\w$.:/@-]{1,256}$/;
const STACK = /\n\s+at .+/;

/** Nest's `LoggerService`, with each context as a category, and `nest` for lines that have none. */
export function nestLogger(host: { logger(name: string): Logger }): object {
  const contexts = new Set<string>();
  const isContext = (last: unknown): last is string =>
    typeof last === 'string' && CONTEXT.test(last) && (contexts.size < MAX_CONTEXTS || contexts.has(last));

  const methods = Object.entries(METHODS).map(([theirs, ours]) => {
    const method = (message: unknown, ...rest: unknown[]): void => {
      const last = rest.at(-1);
      if (isContext(last)) contexts.add(rest.pop() as string);
      const write: (...args: never[]) => void = host.logger(isContext(last) ? last : 'nest')[ours];
      const args = rest.map((each) => (typeof each === 'string' && STACK.test(each) ? asError({ stack: each }) : each));
      write(...([message, ...args] as never[]));
    };
    return [theirs, method];
  });
  return Object.fromEntries(methods);
}
