import { readFileSync, statSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { codeOf, messageOf } from '../../support/errors.js';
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

interface ReadOptions {
  readonly name?: string | undefined;
  /** An extension, for a file that lacks the usual one. */
  readonly format?: string | undefined;
  readonly isExcusable?: boolean;
}

/** Reads a settings file into one source for each of its documents. */
export function readSettingsFile(
  path: string,
  { name: file = basename(path), format = extname(path), isExcusable = false }: ReadOptions = {},
): Source[] {
  const parse = PARSERS[format.toLowerCase()];
  if (!parse) throw new SettingsError(`${file} is not a settings file; expected one of ${EXTENSIONS.join(', ')}`);

  const bytes = readBytes(path);
  // Latin-1 is the encoding that Java gives this one format.
  const { text, lossy } = decode(parse === parseProperties ? fromLatin1(bytes) : bytes);
  const notUtf8 = (where: string) =>
    new SettingsError(`${where} has characters that are not UTF-8; save the file as UTF-8`);
  let documents: Entry[][];
  try {
    documents = parse(text, file);
  } catch (error) {
    if (/^(```|~~~)/m.test(text))
      throw new SettingsError(`${file} is inside a Markdown fence; remove the lines that start with three backticks`);
    // In Shift-JIS and its kin, a character's second byte can be a backslash or a bracket.
    throw lossy ? new SettingsError(`${messageOf(error)}. The likely cause: ${notUtf8(file).message}`) : error;
  }
  // Which code page it is would be a guess. In a comment that does no harm.
  const garbled = lossy && documents.flat().find(({ key, value }) => (key + value).includes('\uFFFD'));
  if (garbled) throw notUtf8(garbled.origin);
  return documents.map((entries) => new Source(file, entries, false, { isExcusable }));
}

function readBytes(path: string): Buffer {
  try {
    if (statSync(path).size <= MAX_FILE_BYTES) return readFileSync(path);
  } catch (error) {
    throw new SettingsError(`The settings file ${path} cannot be read (${codeOf(error)})`, { cause: error });
  }
  throw new SettingsError(`The settings file ${path} is over ${MAX_FILE_BYTES} bytes`);
}
