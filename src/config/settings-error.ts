/**
 * A setting or a settings file that cannot be used. The message names the key, its source and what was expected.
 *
 * @example
 * // logging.format is "xml" (application.yml:3); expected one of text, json
 */
export class SettingsError extends Error {
  override readonly name = 'SettingsError';
}
