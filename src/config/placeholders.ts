import { SettingsError } from './settings-error.js';
import type { Entry } from './source.js';

/** Bounds what placeholders that repeat one another can expand to. */
const MAX_LENGTH = 1_000_000;

/**
 * Fills in `${key}` and `${key:default}`, which may nest. `\${` stands for a literal `${`.
 *
 * @param lookup Every entry for a key, strongest first.
 */
export function expandPlaceholders(entry: Entry, secret: boolean, lookup: (key: string) => Entry[]): string {
  const fail = (problem: string): never => {
    throw new SettingsError(`${entry.key} (${entry.origin}) ${problem}`);
  };

  const expand = (text: string, within: Entry[]): string => {
    let result = '';
    let done = 0;
    for (let start = text.indexOf('${'); start >= 0; start = text.indexOf('${', done)) {
      const end = indexOutsideBraces(text, '}', start + 2);
      if (end < 0) break;
      result +=
        text[start - 1] === '\\'
          ? text.slice(done, start - 1) + text.slice(start, end + 1)
          : text.slice(done, start) + fill(text.slice(start + 2, end), within);
      done = end + 1;
      if (result.length > MAX_LENGTH) fail(`expands to over ${MAX_LENGTH} characters`);
    }
    return result + text.slice(done);
  };

  const fill = (placeholder: string, within: Entry[]): string => {
    const colon = indexOutsideBraces(placeholder, ':', 0);
    const key = expand(colon < 0 ? placeholder : placeholder.slice(0, colon), within);
    const candidates = lookup(key);
    // Relaxed keys make `port: ${PORT:80}` name itself, so an entry never answers its own placeholder.
    const found = candidates.find((candidate) => !within.includes(candidate));
    if (found) return found.isLiteral ? found.value : expand(found.value, [...within, found]);
    if (colon >= 0) return expand(placeholder.slice(colon + 1), within);
    const shown = secret ? 'a placeholder' : `\${${key}}`;
    return candidates.length > 0
      ? fail(`uses ${shown}, which leads back to itself`)
      : fail(`uses ${shown}, which is not set; set it, or give a default as in \${key:default}`);
  };

  return entry.isLiteral ? entry.value : expand(entry.value, [entry]);
}

function indexOutsideBraces(text: string, wanted: string, from: number): number {
  for (let index = from, depth = 0; index < text.length; index++) {
    if (depth === 0 && text[index] === wanted) return index;
    if (text[index] === '{') depth++;
    else if (text[index] === '}') depth--;
  }
  return -1;
}
