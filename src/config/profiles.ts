import { SettingsError } from './settings-error.js';
import { Snapshot } from './snapshot.js';
import type { Source } from './source.js';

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
