/** The wait after this many failures in a row: `firstMs` after one, and `factor` times more after each further one. */
export function growingDelay(failures: number, firstMs: number, maxMs: number, factor = 2): number {
  return Math.min(firstMs * factor ** (failures - 1), maxMs);
}

/** A wait shortened by up to this share, so that those who failed together do not return together. */
export function jittered(delayMs: number, share = 0.5): number {
  return delayMs * (1 - share + share * Math.random());
}
