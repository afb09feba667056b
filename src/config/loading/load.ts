import { join, resolve } from 'node:path';
import type { Manifest } from '../application-root.js';
import { applicationSettings } from '../application-settings.js';
import { parseJson } from '../formats/json.js';
import { withoutBuildTokens } from '../formats/maven.js';
import { Snapshot } from '../snapshot.js';
import { environmentSource, objectSource, Source } from '../source.js';
import { type Choice, Documents, type Excuse, SERVER } from './documents.js';
import { expanded, filesIn, profileFiles } from './locations.js';
import { appliesTo, isConditional, profilesIn } from './profiles.js';
import { placeRemote } from './remote.js';

export interface LoadOptions {
  readonly root: string;
  readonly name?: string | undefined;
  readonly manifest?: Manifest;
  readonly config?: object | undefined;
  readonly configFile?: string | undefined;
  readonly env: NodeJS.ProcessEnv;
  /** Adds a platform's sources, such as its service bindings, to the application's own. Strongest first. */
  readonly withPlatform?: (env: NodeJS.ProcessEnv, own: Source[]) => Source[];
}

export interface Reading {
  /** What a Config Server has given, strongest first. */
  readonly remote: readonly Source[];
  readonly excuse: Excuse;
  /** Told of each path before it is read, whether or not the file exists. */
  willRead(path: string): void;
}

/** Reads every source and puts them in order of strength. Lists in here have the weakest first. */
export function load(options: LoadOptions, { remote, excuse, willRead }: Reading): Snapshot {
  const { root, config = {}, configFile, env, manifest = {}, withPlatform } = options;
  const code = objectSource('config option', config);
  const outer = [environmentSource(env), ...inlineJson(env.SPRING_APPLICATION_JSON, excuse)];
  const documents = new Documents({ root, excuse, willRead });
  const notes = new Set<string>();
  const cleaned = (sources: Source[]): Source[] =>
    sources.map((source) => withoutBuildTokens(source, manifest, (note) => notes.add(note)));
  const snapshotOf = (sources: Source[], profiles?: string[]): Snapshot =>
    new Snapshot(sources.toReversed(), profiles, options.name || manifest.name);
  const given = snapshotOf([code, ...outer]);

  const names = excused(excuse, () => given.get('spring.config.name')?.split(',')) ?? ['application'];
  const folders = excused(excuse, () => expanded(join(root, 'config/*'))) ?? [];
  const chosen = configFile === undefined ? undefined : resolve(root, configFile);
  const usual = chosen ? [chosen] : [join(root, 'appsettings.json'), ...filesIn(root, ['application'])];
  /** @param plainProfiles Those that no group, include or default has added. A fault in their usual files stops start-up. */
  const pass = (
    profiles?: string[],
    plainProfiles: readonly string[] = [],
  ): { bootstrap: Source[]; files: Source[] } => {
    documents.restart();
    const choice: Choice = {
      profiles,
      applies: (document) => (profiles ? appliesTo(document, profiles) : !isConditional(document)),
      listIn: (document, key) => snapshotOf([code, document, ...outer]).listIn(document, key),
    };
    const read = (paths: string[]): Source[] => [
      ...paths.flatMap((path) =>
        documents.of(path, choice, { isExcusable: !usual.includes(path), mustExist: path === chosen }),
      ),
      ...(profiles ?? []).flatMap((profile) =>
        paths.flatMap((path) => {
          const isExcusable = !usual.includes(path) || !plainProfiles.includes(profile);
          return profileFiles(path, profile).flatMap((each) => documents.of(each, choice, { isExcusable }));
        }),
      ),
      ...documents.takeProfileImports(),
    ];
    const namedIn = (key: string): Source[] => {
      const source = given.sources.find((each) => each.get(key) ?? each.items(key)[0]);
      return source
        ? [...documents.importedBy(source, key, root, choice, names), ...documents.takeProfileImports()]
        : [];
    };
    const instead = chosen ? [] : namedIn('spring.config.location');
    const own = names[0] === 'application' ? usual : [...usual, ...filesIn(root, names)];
    const defaults = chosen
      ? usual
      : [...own, ...[join(root, 'config'), ...folders].flatMap((each) => filesIn(each, names))];
    const bootstrap = chosen ? [] : [root, join(root, 'config')].flatMap((each) => filesIn(each, ['bootstrap']));
    return {
      bootstrap: cleaned(read(bootstrap)),
      files: cleaned([
        ...(instead.length > 0 ? instead : read(defaults)),
        ...namedIn('spring.config.additional-location'),
        ...namedIn('spring.config.import'),
      ]),
    };
  };

  const first = pass();
  const unconditional = [code, ...first.bootstrap, ...first.files, ...outer];
  const strict = snapshotOf(unconditional.filter(({ isExcusable }) => !isExcusable));
  const plainProfiles = strict.read(applicationSettings).profiles ?? [env.NODE_ENV || 'default'];
  const profiles = excused(excuse, () => profilesIn(snapshotOf(unconditional), env.NODE_ENV)) ?? plainProfiles;

  const { bootstrap, files } = pass(profiles, plainProfiles);
  const sources = placeRemote({ below: [code], bootstrap, files, above: outer }, remote, profiles, SERVER).reverse();
  const snapshot = new Snapshot(withPlatform?.(env, sources) ?? sources, profiles, options.name || manifest.name);
  for (const note of notes) snapshot.skipped.add(note);
  return snapshot;
}

function inlineJson(text: string | undefined, excuse: Excuse): Source[] {
  const name = 'SPRING_APPLICATION_JSON';
  const documents = text?.trim() ? excused(excuse, () => parseJson(text, name)) : undefined;
  return (documents ?? []).map((entries) => new Source(name, entries, false, { isExcusable: true }));
}

function excused<Result>(excuse: Excuse, work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    return void excuse(error);
  }
}
