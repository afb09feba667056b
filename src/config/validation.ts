import { hasName, keysOf, type Section } from './declaration.js';
import { canonical, distance, segmentsOf, squashed } from './keys.js';
import type { Snapshot } from './snapshot.js';
import type { Entry, Source } from './source.js';

/** Prefixes that are ours alone. Under others, such as `spring`, a file may hold keys for something else. */
const OUR_PREFIXES = ['management', 'logging', 'hystrix', 'mjolnir', 'spring.boot.admin.client'];

/** The environment also holds the application's own `MANAGEMENT_…` names, so only a near miss is reported there. */
const NEAR_MISS = 2;

/** Reads every declared setting that any source sets, which throws on a wrong value. Returns warnings for the rest. */
export function validate(snapshot: Snapshot, sections: readonly Section[]): string[] {
  for (const section of sections) {
    for (const name of ['default', ...namesIn(snapshot, section).keys()]) snapshot.read(section, name);
  }
  const declared = sections.flatMap(allKeysOf);
  return snapshot.sources.flatMap((source) => {
    const ours = source.entries.filter((entry) => entry.value !== '' && isOurs(entry, source));
    const matchers = ours.length > 0 ? declared.map((key) => matcherFor(key, source)) : [];
    return ours.flatMap((entry) => {
      const id = source.idOf(entry.key);
      if (matchers.some((matcher) => matcher.test(id))) return [];
      const nearest = nearestKey(entry, declared);
      if (source.isEnvironment && nearest.distance > NEAR_MISS) return [];
      return `${entry.key} (${entry.origin}) is not a known setting; did you mean ${nearest.key}?`;
    });
  });
}

/** The names for which a section has settings, each with one entry that uses it. */
export function namesIn(snapshot: Snapshot, section: Section): Map<string, Entry> {
  const names = new Map<string, Entry>();
  const keys = allKeysOf(section).filter(hasName);
  for (const source of keys.length > 0 ? snapshot.sources : []) {
    const matchers = keys.map((key) => matcherFor(key, source));
    for (const entry of source.entries) {
      const id = source.idOf(entry.key);
      for (const [, name = ''] of matchers.map((matcher) => matcher.exec(id)).filter((match) => match !== null)) {
        names.set(name, entry);
      }
    }
  }
  return names;
}

function allKeysOf(section: Section): string[] {
  return Object.values(section.settings).flatMap((declaration) => keysOf(section, declaration));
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

function nearestKey(entry: Entry, declared: string[]): { key: string; distance: number } {
  const written = /__|[.:]/.test(entry.key) ? segmentsOf(entry.key) : entry.key.toLowerCase().split('_');
  const id = squashed(entry.key);
  return declared
    .filter((key) => id.startsWith(squashed(segmentsOf(key)[0] ?? '')))
    .flatMap((key) => withNamesFrom(written, key))
    .map((key) => ({ key, distance: distance(id, squashed(key.replace('<name>', ''))) }))
    .reduce((best, each) => (each.distance < best.distance ? each : best));
}

/** The spellings of a declared key that put the user's own segments where it has a wildcard. */
function withNamesFrom(written: string[], key: string): string[] {
  const at = key.split('.').findIndex((segment) => segment.startsWith('*'));
  if (at < 0) return [key];
  // A map's key is the end of what was written. A name is the middle, and leaves a setting after it.
  const names = [0, 1, 2].map((n) =>
    key.endsWith('**') ? written.slice(at + n) : written.slice(at, -1).slice(0, n + 1),
  );
  return names.map((name) => key.replace(/\*+/, () => name.join('.') || '<name>'));
}
