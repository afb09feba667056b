import { constants } from 'node:os';

/** SIGINT is what PM2 sends, and Ctrl-C. */
const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/** One Ctrl-C arrives twice under `npm start`: from the terminal, and passed on by npm. */
const ECHO_MS = 500;

const closers = new Set<() => Promise<void>>();
let signalledAt: number | undefined;

/** Closes every attached service in the process. */
export async function closeAll(): Promise<void> {
  await Promise.all([...closers].map((close) => close()));
}

/** Ends the process once all is closed, unless the application listens too and so has its own plan. */
function onSignal(signal: NodeJS.Signals): void {
  if (signalledAt !== undefined) {
    if (performance.now() - signalledAt > ECHO_MS) process.exit(128 + constants.signals[signal]);
    return;
  }
  signalledAt = performance.now();
  const isOurs = process.listenerCount(signal) <= 1 + bystanders();
  void closeAll().then(() => isOurs && process.exit());
}

/** The listeners of `signal-exit` 3 and 4, which many packages bring along. They never end a process that we listen in. */
function bystanders(): number {
  const emitters = [
    Reflect.get(process, '__signal_exit_emitter__'),
    Reflect.get(globalThis, Symbol.for('signal-exit emitter')),
  ];
  return emitters.reduce((sum, emitter) => sum + (emitter?.count ?? 0), 0);
}

/** Returns the function that stops listening. */
export function closeOnSignal(close: () => Promise<void>): () => void {
  // In front, so that the application's `once` listeners are still there to be counted.
  if (closers.size === 0) for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  closers.add(close);
  return () => {
    closers.delete(close);
    if (closers.size > 0) return;
    for (const signal of SIGNALS) process.off(signal, onSignal);
    signalledAt = undefined;
  };
}
