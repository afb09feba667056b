import type { Source } from '../source.js';

/** Each list has the weakest first. */
interface Local {
  readonly below: Source[];
  readonly bootstrap: Source[];
  readonly files: Source[];
  readonly above: Source[];
}

/**
 * Ranks a server's documents as Spring does. Returns all sources, the weakest first.
 *
 * @param remote Strongest first, as the server sends them.
 * @param marker What stands where the server is imported.
 */
export function placeRemote(
  local: Local,
  remote: readonly Source[],
  profiles: readonly string[],
  marker: Source,
): Source[] {
  const { below, bootstrap, files, above } = local;
  const [all, documents] = [[...bootstrap, ...files], remote.toReversed()];
  const without = (sources: Source[]): Source[] => sources.filter((source) => source !== marker);
  const at = all.indexOf(marker);
  if (at >= 0) {
    // They outrank the file that imports them, and those for a profile also outrank the local files for one.
    const isForProfile = ({ name }: Source): boolean =>
      profiles.some((profile) => name.includes(`-${profile}.`) || name.endsWith(`-${profile}`));
    const split = documents.findIndex(isForProfile);
    const [general, specific] = split < 0 ? [documents, []] : [documents.slice(0, split), documents.slice(split)];
    return without([...below, ...all.slice(0, at), ...general, ...all.slice(at), ...specific, ...above]);
  }
  // With `bootstrap.yml` the server outranks even the environment, unless it says otherwise itself.
  const says = (flag: string, value: string): boolean =>
    remote.find((each) => each.get(`spring.cloud.config.${flag}`))?.get(`spring.cloud.config.${flag}`)?.value === value;
  const isLegacy = bootstrap.some(
    (source) => source.get('spring.cloud.config.uri') ?? source.items('spring.cloud.config.uri')[0],
  );
  const mayYield = !says('allow-override', 'false');
  if (isLegacy && mayYield && says('override-none', 'true')) return [...below, ...documents, ...all, ...above];
  if (isLegacy && !(mayYield && says('override-system-properties', 'false')))
    return [...below, ...all, ...above, ...documents];
  return [...below, ...all, ...documents, ...above];
}
