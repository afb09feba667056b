/**
 * A setting or a settings file that cannot be used. The message names the key, its source and what was expected.
 *
 * @example
 * // logging.format is "xml" (application.yml:3); expected one of text, json
 */
export class SettingsError extends Error {
  override readonly name = 'SettingsError';
}

/** The entry that is at fault, for an error that one entry has caused. */
export const blamed = new WeakMap<object, unknown>();

export function faultOf(entry: unknown, message: string): SettingsError {
  const error = new SettingsError(message);
  blamed.set(error, entry);
  return error;
}
