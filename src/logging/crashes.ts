import { codeOf } from '../support/errors.js';
import type { Crash } from './record.js';

type Listener = (crash: Crash, error: unknown) => void;

const listeners = new Set<Listener>();
let isWatchingRejections = false;
let last: { readonly event: Crash; readonly error: unknown } | undefined;

/** Tells of uncaught exceptions and unhandled rejections, and changes nothing of what they lead to. */
export function onCrash(listener: Listener): () => void {
  if (listeners.size === 0) process.on('uncaughtExceptionMonitor', onException);
  listeners.add(listener);
  if (!isWatchingRejections) watchRejections();
  return () => {
    if (listeners.delete(listener) && listeners.size === 0) process.off('uncaughtExceptionMonitor', onException);
  };
}

function onException(error: unknown, origin: NodeJS.UncaughtExceptionOrigin): void {
  report('exception', error, origin === 'unhandledRejection' ? 'rejection' : 'exception');
}

/** Node has no monitor for rejections, and a listener would keep the process alive where it would have ended. */
function watchRejections(): void {
  isWatchingRejections = true;
  const emit: (...event: unknown[]) => boolean = process.emit as never;
  process.emit = function (this: unknown, ...event: unknown[]) {
    if (event[0] === 'unhandledRejection') report('rejection', event[1], 'rejection');
    return emit.apply(this, event);
  } as typeof process.emit;
}

/** One rejection can come as both events, and a handler may throw what it was given. */
function report(event: Crash, error: unknown, crash: Crash): void {
  const isRepeat =
    last && last.event !== event && (last.error === error || codeOf(error) === 'ERR_UNHANDLED_REJECTION');
  last = isRepeat ? undefined : { event, error };
  if (!isRepeat) for (const listener of listeners) listener(crash, error);
}
