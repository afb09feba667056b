/** SIGINT is what PM2 sends, and Ctrl-C. */
const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

const closers = new Set<() => Promise<void>>();

/** Closes every service in the process, and then ends it, unless the application listens too and so has its own plan. */
function onSignal(signal: NodeJS.Signals): void {
  // Taken off first, so that a second signal ends the process at once.
  for (const each of SIGNALS) process.off(each, onSignal);
  const isOurs = process.listenerCount(signal) === 0;
  void Promise.all([...closers].map((close) => close())).then(() => isOurs && process.exit());
}

/** Returns the function that stops listening. */
export function closeOnSignal(close: () => Promise<void>): () => void {
  // In front, so that the application's `once` listeners are still there to be counted.
  if (closers.size === 0) for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  closers.add(close);
  return () => {
    closers.delete(close);
    if (closers.size === 0) for (const signal of SIGNALS) process.off(signal, onSignal);
  };
}
