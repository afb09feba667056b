import { segmentsOf } from './keys.js';
import type { Source } from './source.js';

/** One source's part of a map setting: each key is what follows the map's own. */
export interface MapPart<Value> {
  readonly source: Source;
  readonly pairs: readonly (readonly [key: string, Value])[];
}

/**
 * Leaves out what a stronger source replaces. Its `orders[0].uri`, or its `orders` in one value, takes the place of
 * every weaker item of `orders`. Numbers that do not start at 0, as in `errors.404`, make no list.
 *
 * @param parts Strongest first.
 */
export function withoutOutranked<Value>(parts: readonly MapPart<Value>[]): MapPart<Value>[] {
  const stronger: ((name: string) => boolean)[] = [];
  return parts.map(({ source, pairs }) => {
    const kept = pairs.filter(([key]) => !namesIn(key, /^\d+$/).some((name) => stronger.some((has) => has(name))));
    const ids = new Set(pairs.flatMap(([key]) => namesIn(key, /^0$/)).map((name) => source.idOf(name)));
    stronger.push((name) => ids.has(source.idOf(name)));
    return { source, pairs: kept };
  });
}

/** A key, and each list that it is in. */
function namesIn(key: string, index: RegExp): string[] {
  const segments = segmentsOf(key);
  return [key, ...segments.flatMap((segment, at) => (index.test(segment) ? segments.slice(0, at).join('.') : []))];
}
