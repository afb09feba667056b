import { readFileSync, statSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { codeOf } from '../../support/errors.js';
import { SettingsError } from '../settings-error.js';
import { type Entry, Source } from '../source.js';
import { decode, fromLatin1 } from './decode.js';
import { parseJson } from './json.js';
import { parseProperties } from './properties.js';
import { parseYaml } from './yaml.js';

const MAX_FILE_BYTES = 1024 * 1024;

const PARSERS: Record<string, (text: string, file: string) => Entry[][]> = {
  '.json': parseJson,
  '.yaml': parseYaml,
  '.yml': parseYaml,
  '.properties': parseProperties,
};

/** In the order in which files of the same name are read: weakest first. */
export const EXTENSIONS = Object.keys(PARSERS);

/** Reads a settings file into one source for each of its documents. */
export function readSettingsFile(path: string): Source[] {
  const file = basename(path);
  const parse = PARSERS[extname(path).toLowerCase()];
  if (!parse) throw new SettingsError(`${file} is not a settings file; expected one of ${EXTENSIONS.join(', ')}`);

  const bytes = readBytes(path);
  // Latin-1 is the encoding that Java gives this one format.
  const { text, lossy } = decode(parse === parseProperties ? fromLatin1(bytes) : bytes);
  const documents = parse(text, file);
  // Which code page it is would be a guess. In a comment that does no harm.
  const garbled = lossy && documents.flat().find(({ key, value }) => (key + value).includes('\uFFFD'));
  if (garbled) throw new SettingsError(`${garbled.origin} has characters that are not UTF-8; save the file as UTF-8`);
  return documents.map((entries) => new Source(file, entries));
}

function readBytes(path: string): Buffer {
  try {
    if (statSync(path).size <= MAX_FILE_BYTES) return readFileSync(path);
  } catch (error) {
    throw new SettingsError(`The settings file ${path} cannot be read (${codeOf(error)})`, { cause: error });
  }
  throw new SettingsError(`The settings file ${path} is over ${MAX_FILE_BYTES} bytes`);
}
