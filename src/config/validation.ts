import { keysOf, type Section } from './declaration.js';
import { canonical, distance, segmentsOf, squashed } from './keys.js';
import type { Snapshot } from './snapshot.js';
import type { Entry, Source } from './source.js';

/** Prefixes that are ours alone. Under others, such as `spring`, a file may hold keys for something else. */
const OUR_PREFIXES = ['management', 'logging', 'hystrix', 'mjolnir', 'spring.boot.admin.client'];

/** The environment also holds the application's own `MANAGEMENT_…` names, so only a near miss is reported there. */
const NEAR_MISS = 2;

/** Reads every declared setting that any source sets, which throws on a wrong value. Returns warnings for the rest. */
export function validate(snapshot: Snapshot, sections: readonly Section[]): string[] {
  const declared = sections.flatMap((section) =>
    Object.values(section.settings).flatMap((each) => keysOf(section, each).map((key) => ({ section, key }))),
  );
  const names = new Map(sections.map((section) => [section, new Set(['default'])]));
  const warnings: string[] = [];

  for (const source of snapshot.sources) {
    const matchers = declared.map(({ section, key }) => ({ section, matcher: matcherFor(key, source) }));
    for (const entry of source.entries) {
      const id = source.idOf(entry.key);
      let isKnown = false;
      for (const { section, matcher } of matchers) {
        const match = matcher.exec(id);
        if (match?.[1]) names.get(section)?.add(match[1]);
        isKnown ||= match !== null;
      }
      if (isKnown || entry.value === '' || !isOurs(entry, source)) continue;
      const nearest = nearestKey(entry, declared);
      if (source.isEnvironment && nearest.distance > NEAR_MISS) continue;
      warnings.push(`${entry.key} (${entry.origin}) is not a known setting; did you mean ${nearest.key}?`);
    }
  }

  for (const [section, found] of names) for (const name of found) snapshot.read(section, name);
  return warnings;
}

/** Matches the id of a declared key or of one of its list items, and captures the name in it. */
function matcherFor(key: string, source: Source): RegExp {
  const parts = source.idOf(key).replaceAll('.', '\\.');
  const body = parts.endsWith('**') ? parts.replace('**', '.+') : parts.replace('*', '(.+)');
  return new RegExp(`^${body}(?:${source.isEnvironment ? '' : '\\.'}\\d+)?$`);
}

function isOurs({ key }: Entry, source: Source): boolean {
  return OUR_PREFIXES.some((prefix) =>
    source.isEnvironment ? squashed(key).startsWith(squashed(prefix)) : canonical(key).startsWith(`${prefix}.`),
  );
}

function nearestKey(entry: Entry, declared: { key: string }[]): { key: string; distance: number } {
  const written = /__|[.:]/.test(entry.key) ? segmentsOf(entry.key) : entry.key.toLowerCase().split('_');
  const id = squashed(entry.key);
  return declared
    .flatMap(({ key }) => withNamesFrom(written, key))
    .map((key) => ({ key, distance: distance(id, squashed(key)) }))
    .reduce((best, each) => (each.distance < best.distance ? each : best));
}

/** The spellings of a declared key that put the user's own segments where it has a wildcard. */
function withNamesFrom(written: string[], key: string): string[] {
  const at = key.split('.').findIndex((segment) => segment.startsWith('*'));
  if (at < 0) return [key];
  const lengths = key.endsWith('**') ? [written.length] : [1, 2, 3];
  return lengths.map((length) => key.replace(/\*+/, () => written.slice(at, at + length).join('.') || '<name>'));
}
