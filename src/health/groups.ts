import { squashed } from '../config/keys.js';
import type { Snapshot } from '../config/snapshot.js';
import { namesIn } from '../config/validation.js';
import { groupSettings } from './settings.js';

/** As in Spring, the probes look at nothing else unless told to: a dependency that is down is not mended by a restart. */
const PROBES: Record<string, string[]> = { liveness: ['livenessState'], readiness: ['readinessState'] };

export function groupNames(snapshot: Snapshot): string[] {
  return [...new Set([...Object.keys(PROBES), ...namesIn(snapshot, groupSettings).keys()])];
}

/** A group's checks, and the names in it that are no check's. Undefined if there is no such group. */
export function membersOf(
  group: string,
  checks: readonly string[],
  snapshot: Snapshot,
): { members: string[]; unknown: string[] } | undefined {
  const name = groupNames(snapshot).find((each) => squashed(each) === squashed(group));
  if (name === undefined) return undefined;
  const { include = PROBES[name] ?? ['*'], exclude } = snapshot.read(groupSettings, name);
  const lists = (names: readonly string[], check: string): boolean =>
    names.some((each) => each === '*' || squashed(each) === squashed(check));
  return {
    members: checks.filter((check) => lists(include, check) && !lists(exclude, check)),
    unknown: include.filter((each) => !checks.some((check) => lists([each], check))),
  };
}
