/** The wait after this many failures in a row: `firstMs` after one, and `factor` times more after each further one. */
export function growingDelay(failures: number, firstMs: number, maxMs: number, factor = 2): number {
  return Math.min(firstMs * factor ** (failures - 1), maxMs);
}

/** Between half and all of a wait, so that those who failed together do not return together. */
export function jittered(delayMs: number): number {
  return (delayMs * (1 + Math.random())) / 2;
}
