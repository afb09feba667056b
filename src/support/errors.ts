/** The message of anything that was thrown. Never throws itself. */
export function messageOf(error: unknown): string {
  try {
    return error instanceof Error ? String(error.message) : String(error);
  } catch {
    return 'an error that cannot be printed';
  }
}

/** The `code` of a system error, such as `ENOENT`, or of its cause, where `fetch` puts it. */
export function codeOf(error: unknown): string | undefined {
  const { code, cause } = (error ?? {}) as { code?: unknown; cause?: { code?: unknown } };
  return [code, cause?.code].find((found) => typeof found === 'string');
}

/** The shortest true account of a failure, for a log line. */
export function causeOf(error: unknown): string {
  return codeOf(error) ?? messageOf(error);
}

/** Untyped callers who misspell an option would otherwise get its default, and never learn why. */
export function refuseUnknown(name: string, options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((option) => !known.includes(option));
  if (unknown) throw new TypeError(`${name} has the unknown option ${unknown}; expected one of ${known.join(', ')}`);
}

/** So that the mistake shows where it is made, and not when the function is first needed. */
export function checkFunction(what: string, given: unknown): void {
  if (typeof given !== 'function') throw new TypeError(`${what} must be a function`);
}

/** Calls a user's function. What it throws, at once or as a promise, goes to `onError` and no further. */
export function callSafely<Arg>(run: (arg: Arg) => unknown, arg: Arg, onError: (error: unknown) => void): void {
  try {
    const result = run(arg);
    if (result instanceof Promise) result.catch(onError);
  } catch (error) {
    onError(error);
  }
}
