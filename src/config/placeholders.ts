import { canonical } from './keys.js';
import { randomFor } from './random.js';
import { faultOf } from './settings-error.js';
import type { Entry } from './source.js';

/** Bounds what placeholders that repeat one another can expand to. */
const MAX_LENGTH = 1_000_000;

const STEELTOE = /^([\w.-]+(?::[\w.-]+)*)(?:(\?)|$)/;

/**
 * Fills in `${key}` and `${key:default}`, which may nest. `\${` stands for a literal `${`.
 *
 * @param lookup Every entry for a key, strongest first.
 */
export function expandPlaceholders(entry: Entry, secret: boolean, lookup: (key: string) => Entry[]): string {
  const fail = (problem: string): never => {
    throw faultOf(entry, `${entry.key} (${entry.origin}) ${problem}`);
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
          : text.slice(done, start) + fill(text.slice(start + 2, end), start, within);
      done = end + 1;
      if (result.length > MAX_LENGTH) fail(`expands to over ${MAX_LENGTH} characters`);
    }
    return result + text.slice(done);
  };

  /** Where the key ends and the default starts, or -1. Steeltoe's keys have colons in them. */
  const keyEnd = (placeholder: string, { isJson }: Entry): number => {
    const [, key, mark] = (isJson && STEELTOE.exec(placeholder)) || [];
    if (key && mark) return key.length;
    // The environment has no segments, so its `DB_HOST` would answer Spring's `${DB:host}`.
    const isSet = key && lookup(key).some((each) => canonical(each.key) === canonical(key));
    return isSet ? -1 : indexOutsideBraces(placeholder, ':', 0);
  };

  const fill = (placeholder: string, place: number, within: Entry[]): string => {
    const holder = within.at(-1) as Entry;
    const end = keyEnd(placeholder, holder);
    const key = expand(end < 0 ? placeholder : placeholder.slice(0, end), within);
    const candidates = lookup(key);
    // Relaxed keys make `port: ${PORT:80}` name itself, so an entry never answers its own placeholder.
    const found = candidates.find((candidate) => !within.includes(candidate));
    if (found) return found.isLiteral ? found.value : expand(found.value, [...within, found]);
    const random = randomFor(key, `${canonical(holder.key)} ${place}`);
    if (random) return random;
    if (end >= 0) return expand(placeholder.slice(end + 1), within);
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
