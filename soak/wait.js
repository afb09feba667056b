import { setTimeout as delay } from 'node:timers/promises';

const POLL_MS = 200;
const LIMIT_MS = 45_000;
const ending = new AbortController();

/** Makes every wait throw, so that the run goes straight to its cleaning up. */
export function abandon(reason) {
  ending.abort(new Error(reason));
}

export async function sleep(ms) {
  await delay(ms, undefined, { signal: ending.signal }).catch(() => ending.signal.throwIfAborted());
}

/** Waits until each condition has held. A key says what is expected, and is in the error if that does not happen. */
export async function until(conditions) {
  const open = new Map(Object.entries(conditions));
  for (const due = performance.now() + LIMIT_MS; performance.now() < due; await sleep(POLL_MS)) {
    for (const [what, holds] of open) if (await holds()) open.delete(what);
    if (open.size === 0) return;
  }
  throw new Error(`Within ${LIMIT_MS} ms it did not happen that ${[...open.keys()].join(', nor that ')}`);
}
