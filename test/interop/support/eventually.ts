import { expect } from 'vitest';

/** Generous, because peers, browser and sample may share two cores. A passing test never waits it out. */
export const patience = { timeout: 30_000, interval: 200 };

/** Retries `read` until the assertion that follows holds. */
export function eventually<T>(read: () => T) {
  return expect.poll(read, patience);
}
