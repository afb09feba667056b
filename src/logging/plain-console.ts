let depth = 0;

/** Runs an output that may itself write through `console`. If that is adopted, its lines must not come round again. */
export function withPlainConsole<Result>(work: () => Result): Result {
  depth++;
  try {
    return work();
  } finally {
    depth--;
  }
}

export function wantsPlainConsole(): boolean {
  return depth > 0;
}
