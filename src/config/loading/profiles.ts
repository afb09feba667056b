import { applicationSettings, profileSettings } from '../application-settings.js';
import { canonical } from '../keys.js';
import { SettingsError } from '../settings-error.js';
import { Snapshot } from '../snapshot.js';
import type { Source } from '../source.js';

const CONDITION_KEYS = ['spring.config.activate.on-profile', 'spring.profiles'];

export function isConditional(document: Source): boolean {
  return conditionOf(document) !== undefined;
}

/** Whether a document applies: it names no profile, or an expression such as `prod & !eu, staging` that holds. */
export function appliesTo(document: Source, profiles: readonly string[]): boolean {
  const platform = document.get('spring.config.activate.on-cloud-platform');
  if (platform?.value) {
    throw new SettingsError(`${platform.key} (${platform.origin}) is not supported; use on-profile for that document`);
  }
  const condition = conditionOf(document);
  if (condition === undefined) return true;
  if (/[()]/.test(condition)) {
    throw new SettingsError(`${document.name} has the profile condition "${condition}"; write it without parentheses`);
  }
  const active = profiles.map((profile) => profile.toLowerCase());
  const holds = (term: string): boolean =>
    term.startsWith('!') ? !holds(term.slice(1).trim()) : active.includes(term);
  return condition
    .toLowerCase()
    .split(/[,|]/)
    .some((choice) => choice.split('&').every((term) => holds(term.trim())));
}

function conditionOf(document: Source): string | undefined {
  const snapshot = new Snapshot([document]);
  return CONDITION_KEYS.map((key) => snapshot.get(key)).find(Boolean);
}

/**
 * The profiles in order of strength, the weakest first: those that are included, then the active ones, each followed by
 * the members of its group.
 *
 * @param snapshot Of the sources that have no condition.
 */
export function profilesIn(snapshot: Snapshot, nodeEnv: string | undefined): string[] {
  const { profiles: active = nodeEnv ? [nodeEnv] : undefined } = snapshot.read(applicationSettings);
  const { defaults = ['default'], groups } = snapshot.read(profileSettings);
  // Unlike other lists, this one adds up over the sources.
  const included = snapshot.sources.flatMap((source) => snapshot.listIn(source, 'spring.profiles.include'));
  const profiles = new Set<string>();
  const add = (profile: string): void => {
    if (profiles.has(profile)) return;
    profiles.add(profile);
    for (const [name, members] of groups) if (canonical(name) === canonical(profile)) members.forEach(add);
  };
  [...included, ...(active ?? (included.length > 0 ? [] : defaults))].forEach(add);
  return [...profiles];
}
