import { existsSync } from 'node:fs';
import { extname, join, resolve } from 'node:path';
import { applicationSettings } from './application-settings.js';
import { EXTENSIONS, readSettingsFile } from './formats/read-file.js';
import { appliesTo, isConditional } from './profiles.js';
import { Snapshot } from './snapshot.js';
import { environmentSource, objectSource, type Source } from './source.js';

export interface LoadOptions {
  readonly root: string;
  readonly config?: object | undefined;
  readonly configFile?: string | undefined;
  readonly env: NodeJS.ProcessEnv;
  /** Adds a platform's sources, such as its service bindings, to the application's own. Strongest first. */
  readonly withPlatform?: (env: NodeJS.ProcessEnv, own: Source[]) => Source[];
}

/**
 * Reads every source and puts them in order of strength.
 *
 * @param willRead Told of each path before it is read, whether or not the file exists.
 */
export function load(
  { root, config = {}, configFile, env, withPlatform }: LoadOptions,
  willRead: (path: string) => void,
): Snapshot {
  const chosen = configFile === undefined ? undefined : resolve(root, configFile);
  const read = (path: string) => {
    willRead(path);
    return path === chosen || existsSync(path) ? readSettingsFile(path) : [];
  };
  const usual = ['appsettings.json', ...EXTENSIONS.map((extension) => `application${extension}`)];
  const files = chosen ? [chosen] : usual.map((file) => join(root, file));

  const code = objectSource('config option', config);
  const environment = environmentSource(env);
  const base = files.flatMap(read);
  const unconditional = new Snapshot([code, ...base.filter((each) => !isConditional(each)), environment].reverse());
  const profiles = unconditional.read(applicationSettings).profiles ?? [env.NODE_ENV || 'default'];

  const ofProfiles = profiles.flatMap((profile) => files.flatMap((file) => profileFiles(file, profile))).flatMap(read);
  const documents = [...base, ...ofProfiles].filter((document) => appliesTo(document, profiles));
  const sources = [code, ...documents, environment].reverse();
  return new Snapshot(withPlatform?.(env, sources) ?? sources, profiles);
}

/** Spring's `application-prod.yml`, and .NET's `appsettings.Prod.json`. */
function profileFiles(file: string, profile: string): string[] {
  const extension = extname(file);
  const stem = file.slice(0, file.length - extension.length);
  const capitalised = profile.charAt(0).toUpperCase() + profile.slice(1);
  const suffixes = extension === '.json' ? [`.${capitalised}`, `.${profile}`, `-${profile}`] : [`-${profile}`];
  return [...new Set(suffixes)].map((suffix) => stem + suffix + extension);
}
