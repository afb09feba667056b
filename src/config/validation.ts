import { keysOf, type Section } from './declaration.js';
import { adviceOn, isHarmless } from './foreign-keys.js';
import { canonical, distance, itemOf, segmentsOf, squashed } from './keys.js';
import { faultOf } from './settings-error.js';
import type { Snapshot } from './snapshot.js';
import type { Entry, Source } from './source.js';

/** Prefixes that are ours alone. Under others, such as `spring`, a file may hold keys for something else. */
const OUR_PREFIXES = [
  'management',
  'logging',
  'hystrix',
  'mjolnir',
  'spring.boot.admin.client',
  'spring.rabbitmq',
  'eureka',
  'consul.discovery',
  'spring.cloud.consul.discovery',
];

/** The environment also holds the application's own `MANAGEMENT_…` names, so only a near miss is reported there. */
const NEAR_MISS = 2;
/** A key that is further than this from all of ours is another library's, and a suggestion would mislead. */
const MISSPELT = 3;

/** That of the shortest prefix, `info`. */
const START_LENGTH = 4;

const namesBySnapshot = new WeakMap<Snapshot, Map<Section, Map<string, Entry>>>();

/**
 * Reads every declared setting that any source sets, which throws on a wrong value. Returns warnings for the rest.
 *
 * @param unused The sections of parts that have not been created, whose values need not be right yet.
 */
export function validate(snapshot: Snapshot, sections: readonly Section[], unused: ReadonlySet<Section>): string[] {
  const declared = sections.flatMap((section) => allKeysOf(section).map((each) => ({ section, ...each })));
  // Most of the environment is nobody's setting, and is told from ours by its first letters.
  const byStart = new Map<string, ((typeof declared)[number] & { head: string })[]>();
  for (const each of declared) {
    const head = squashed(each.key.split('*', 1)[0] ?? '');
    const start = head.slice(0, START_LENGTH);
    if (!byStart.has(start)) byStart.set(start, []);
    byStart.get(start)?.push({ ...each, head });
  }
  const names = new Map(sections.map((section) => [section, new Map<string, Entry>()]));
  const warnings: string[] = [];
  const advised = new Set<string>();

  for (const source of snapshot.sources) {
    for (const entry of source.entries.filter(({ isServiceLink }) => !isServiceLink)) {
      const id = source.idOf(entry.key);
      const flat = squashed(entry.key);
      const matches = (byStart.get(flat.slice(0, START_LENGTH)) ?? [])
        .filter(({ key, head }) => flat.startsWith(head) && !(key.includes('*') && isHarmless(entry)))
        .flatMap(({ section, key, isList }) => {
          const match = matcherFor(key, source).exec(id);
          return match ? { section, isList, name: match[1] ?? '' } : [];
        });
      if (matches.some(({ isList, section }) => isList && !unused.has(section))) refuseGap(entry, source);
      // Without segments, `…_WEB_BASE_PATH` could also be the path of an endpoint `webbase`. The shortest name is meant.
      const shortest = Math.min(...matches.map(({ name }) => name.length));
      for (const { section, name } of matches)
        if (name && name.length === shortest) names.get(section)?.set(name, entry);

      if (matches.length > 0 || entry.value === '') continue;
      const known = adviceOn(entry);
      if (known && !advised.has(known)) warnings.push(`${entry.key} (${entry.origin}) ${known}`);
      if (known !== undefined) advised.add(known);
      if (known !== undefined || isHarmless(entry) || !isOurs(entry, source)) continue;
      const nearest = nearestKey(
        entry,
        declared.map(({ key }) => key),
      );
      if (source.isEnvironment && nearest.distance > NEAR_MISS) continue;
      const advice = nearest.distance <= MISSPELT ? `; did you mean ${nearest.key}?` : ', and has no effect';
      warnings.push(`${entry.key} (${entry.origin}) is not a known setting${advice}`);
    }
  }

  for (const [section, found] of names) {
    if (!unused.has(section)) for (const name of ['default', ...found.keys()]) snapshot.read(section, name);
  }
  namesBySnapshot.set(snapshot, names);
  return [...warnings, ...snapshot.skipped];
}

/** The names for which validated settings have something in a section, each with one entry that uses it. */
export function namesIn(snapshot: Snapshot, section: Section): ReadonlyMap<string, Entry> {
  return namesBySnapshot.get(snapshot)?.get(section) ?? new Map();
}

function allKeysOf(section: Section): { key: string; isList: boolean }[] {
  return Object.values(section.settings).flatMap((declaration) =>
    keysOf(section, declaration).map((key) => ({ key, isList: declaration.type.parseItems !== undefined })),
  );
}

/** .NET lets a source change one item of another's list. Here that item would be lost. */
function refuseGap(entry: Entry, source: Source): void {
  const { key, origin } = entry;
  const item = itemOf(key);
  // In a file, `team_2` is a name.
  const isItem = item && (source.isEnvironment || /\.\d+$/.test(canonical(key)));
  if (!isItem || item.index === 0 || source.get(`${item.list}.${item.index - 1}`)) return;
  throw faultOf(
    entry,
    `${key} (${origin}) follows no item ${item.index - 1}; give the whole list in one place, numbered from 0`,
  );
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
    .reduce((best, each) => (each.distance < best.distance ? each : best), {
      key: '',
      distance: Number.POSITIVE_INFINITY,
    });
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
