import { SettingsError } from '../settings-error.js';
import type { Entry } from '../source.js';

const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };

// Java ends a key at its first colon. One that starts `word:` and runs into `=` is Steeltoe's `a:b:c=value`.
const COLON_KEY = /^([\w-]+(?::[\w.-]+)+)\s*=\s*(.*)$/s;
const JAVA_KEY = /^((?:\\.|[^\s=:\\])*)\s*[=:]?\s*(.*)$/s;

/** Reads Java's `.properties` format. As in Spring, a line `#---` starts another document. */
export function parseProperties(text: string, file: string): Entry[][] {
  const documents: Entry[][] = [[]];
  const lines = text.split('\n');
  for (let index = 0; index < lines.length; index++) {
    const origin = `${file}:${index + 1}`;
    let line = (lines[index] as string).trimStart();
    if (isSeparator(lines, index)) documents.push([]);
    if (line === '' || /^[#!]/.test(line)) continue;
    while (continues(line)) line = line.slice(0, -1) + (lines[++index] ?? '').trimStart();
    const [, key = '', value = ''] = COLON_KEY.exec(line) ?? JAVA_KEY.exec(line) ?? [];
    documents.at(-1)?.push({ key: unescaped(key, origin), value: unescaped(value, origin), origin });
  }
  return documents;
}

/** One that is indented, or stands beside a comment of its own kind, only decorates. */
function isSeparator(lines: string[], index: number): boolean {
  const [, mark] = /^([#!])---\s*$/.exec(lines[index] as string) ?? [];
  return mark !== undefined && ![lines[index - 1], lines[index + 1]].some((line) => line?.startsWith(mark));
}

/** An odd number of backslashes at its end joins a line to the next. */
function continues(line: string): boolean {
  let count = 0;
  while (line[line.length - 1 - count] === '\\') count++;
  return count % 2 === 1;
}

function unescaped(text: string, origin: string): string {
  return text.replace(/\\(u[0-9a-fA-F]{4}|.)/gs, (_, escaped: string) => {
    if (escaped === 'u')
      throw new SettingsError(`${origin} has \\u without four hex digits; write a backslash as \\\\`);
    return escaped.length > 1
      ? String.fromCharCode(Number.parseInt(escaped.slice(1), 16))
      : (ESCAPES[escaped] ?? escaped);
  });
}
