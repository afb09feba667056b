import { MAX_ENTRIES, Source } from '../config/source.js';
import { maskSecrets } from '../support/secrets.js';

const MAX_SOURCES = 100;
const MAX_NAME_LENGTH = 500;

/** What a server has said. */
export interface Environment {
  /** Strongest first. */
  readonly documents: Source[];
  /** The commit, for a git repository. */
  readonly version: string | undefined;
}

/** Throws unless the answer is an environment that can be used whole. */
export function environmentIn(answer: unknown): Environment {
  const { propertySources, version } = Object(answer);
  const isWellFormed = (each: unknown): boolean =>
    typeof Object(each).name === 'string' && isObject(Object(each).source);
  if (!Array.isArray(propertySources) || !propertySources.every(isWellFormed))
    throw new Error('the answer has no property sources');
  const size = propertySources.reduce((sum, { source }) => sum + Object.keys(source).length, 0);
  if (propertySources.length > MAX_SOURCES || size > MAX_ENTRIES) {
    throw new Error(`the answer has over ${MAX_SOURCES} sources or ${MAX_ENTRIES} values`);
  }

  const documents = propertySources.map(({ name: given, source }) => {
    // A repository's URL can hold its credentials.
    const name = `configserver:${maskSecrets(given.slice(0, MAX_NAME_LENGTH))}`;
    const entries = Object.entries(source).map(([key, value]) => {
      if (typeof value === 'object' && value !== null && Object.keys(value).length > 0)
        throw new Error('the answer has a value that is not plain');
      // Going on would leave a secret unset, or make its ciphertext the password.
      if (String(value).startsWith('{cipher}') || (key.startsWith('invalid.') && value === '<n/a>')) {
        throw new Error(`the server could not decrypt ${key.replace(/^invalid\./, '').slice(0, 200)}`);
      }
      return { key, value: typeof value === 'object' ? '' : String(value), origin: name };
    });
    return new Source(name, entries, false, { isExcusable: true });
  });
  return { documents, version: typeof version === 'string' ? version.slice(0, 100) : undefined };
}

function isObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
