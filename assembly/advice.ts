import type { Snapshot } from '../src/config/snapshot.js';
import { configServerSettings } from '../src/config-server/settings.js';
import { groupNames, membersOf } from '../src/health/groups.js';
import { isUsableTag } from '../src/metrics/metrics.js';
import { metricsSettings } from '../src/metrics/settings.js';
import { jwtProblemIn } from '../src/security/jwt-settings.js';
import { securitySettings } from '../src/security/settings.js';

const where = (snapshot: Snapshot, key: string): string | undefined => {
  const entry = snapshot.entryOf(key);
  return entry?.value ? `${entry.key} (${entry.origin})` : undefined;
};

/** Warnings on settings that are each valid, but together do not do what they seem to. */
export function adviceOnGuard(snapshot: Snapshot): string[] {
  const keys = ['token', 'basic.password', 'jwt.issuer-uri'].map((key) =>
    where(snapshot, `management.security.${key}`),
  );
  const credential = snapshot.read(securitySettings).enabled ? undefined : keys.find(Boolean);
  const jwt = jwtProblemIn(snapshot);
  return [
    ...(credential
      ? [`${where(snapshot, 'management.security.enabled')} turns the guard off, so ${credential} protects nothing`]
      : []),
    ...(jwt ? [`The guard takes no JWT, because spring.security.oauth2.resourceserver.jwt ${jwt}`] : []),
  ];
}

/** @param isAsked Whether the options have been through `withConfigServer`, which has found no server. */
export function adviceOnConfigServer(snapshot: Snapshot, isAsked: boolean): string[] {
  const imports = snapshot.sources
    .flatMap(({ entries }) => entries)
    .find(({ key, value }) => /import/i.test(key) && value.includes('configserver:'));
  const named = imports ? `${imports.key} (${imports.origin})` : where(snapshot, 'spring.cloud.config.uri');
  if (!named || /^(false|no|off|0)$/i.test(snapshot.entryOf(`${configServerSettings.prefix}.enabled`)?.value ?? ''))
    return [];
  const cure = isAsked
    ? 'give its address in spring.cloud.config.uri'
    : 'use createManagement(await withConfigServer(options)), from steelcap/config-server';
  return [`${named} names a Config Server, which is not asked; ${cure}`];
}

export function adviceOnHealthGroups(snapshot: Snapshot, checks: readonly string[]): string[] {
  return groupNames(snapshot).flatMap((group) => {
    const { unknown = [] } = membersOf(group, checks, snapshot) ?? {};
    return unknown.length > 0
      ? `The health group ${group} is DOWN until there is a check named ${unknown.join(', ')}; add it with management.health`
      : [];
  });
}

export function adviceOnTags(snapshot: Snapshot): string[] {
  return [...snapshot.read(metricsSettings).tags.keys()]
    .filter((tag) => !isUsableTag(tag))
    .map((tag) => `management.metrics.tags.${tag} is left out; a tag must start with a letter, and cannot be le`);
}
