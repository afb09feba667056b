import { stripVTControlCharacters } from 'node:util';
import { maskSecrets } from '../../support/secrets.js';

/** Longer messages and string fields are cut, so that one line cannot fill a tail's window. */
const MAX_TEXT_LENGTH = 64 * 1024;

// Most text needs no work at all, and one scan finds that out.
const PLAIN = /^[ !#-&(-<>?A-[\]-~]*$/;
// What ends a line or drives a terminal: controls, Unicode's line separators and the direction overrides.
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function isPlain(text: string): boolean {
  return text.length <= MAX_TEXT_LENGTH && PLAIN.test(text) && !text.includes('earer ') && !text.includes('Basic ');
}

function cleaned(text: string): string {
  const over = text.length - MAX_TEXT_LENGTH;
  return over > 0 ? `${maskSecrets(text.slice(0, MAX_TEXT_LENGTH))}… (${over} more characters)` : maskSecrets(text);
}

function escaped(text: string): string {
  return text.replace(
    UNSAFE,
    (char) => SHORT_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A JSON string, with credentials masked. */
export function quoted(text: string): string {
  return isPlain(text) ? `"${text}"` : escaped(JSON.stringify(cleaned(text)));
}

/** Text that stays on one line, with credentials masked. */
export function oneLine(text: string): string {
  return isPlain(text) ? text : escaped(cleaned(text));
}

/** Lines that each start with a tab, so that none can pass for a log line of its own. */
export function indented(text: string): string {
  return cleaned(text)
    .split('\n')
    .map((line) => `\t${escaped(line)}\n`)
    .join('');
}

/** Another logger's colours would be written as escapes. */
export function withoutColour(text: string): string {
  return text.includes('\x1b') ? stripVTControlCharacters(text) : text;
}
