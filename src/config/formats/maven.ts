import type { Manifest } from '../application-root.js';
import { SettingsError } from '../settings-error.js';
import type { Entry, Source } from '../source.js';

const TOKEN = /@([a-z][\w.-]*)@/gi;
const MEMBERS: Record<string, keyof Manifest> = {
  version: 'version',
  name: 'name',
  artifactId: 'name',
  description: 'description',
};

/** Elsewhere such text may be meant as it is, as in a password. */
const OFTEN_FILLED = /^(info|spring\.(profiles|application)|logging|eureka\.instance)\./i;

/** To go on without one of these could serve more than was meant. */
const RESTRICTS =
  /^management\.(endpoints?|server)\..*(exclude|access|permitted|enabled|permissions|address)(\.\d+)?$/i;

/** Fills in what Maven would have, as in `@project.version@`, from `package.json`. A value with another token is unset. */
export function withoutBuildTokens(source: Source, manifest: Manifest, warn: (message: string) => void): Source {
  const isAffected = ({ key, value, startsWithToken, isLiteral }: Entry): boolean =>
    !isLiteral &&
    (startsWithToken || /@(project|pom)\.[\w.]+@/.test(value) || (OFTEN_FILLED.test(key) && /^@[\w.-]+@$/.test(value)));
  if (!source.entries.some(isAffected)) return source;

  const entries = source.entries.flatMap((entry) => {
    if (!isAffected(entry)) return entry;
    const memberFor = (name: string) => manifest[MEMBERS[name.replace(/^(project|pom)\./, '')] as keyof Manifest];
    const value = entry.value.replace(TOKEN, (token, name) => memberFor(name) ?? token);
    if (value.search(TOKEN) < 0) return { ...entry, value };
    const problem = `${entry.key} (${entry.origin}) has a token that Maven would fill in when it builds`;
    if (entry.startsWithToken && !source.isExcusable && RESTRICTS.test(entry.key))
      throw new SettingsError(`${problem}; give it a value, because it restricts access`);
    warn(`${problem}, so it is not set`);
    return [];
  });
  return source.with(entries);
}
