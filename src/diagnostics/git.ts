import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readSettingsFile } from '../config/formats/read-file.js';

export interface Git {
  readonly branch: string | undefined;
  readonly commit: { readonly id: string; readonly time?: string | undefined };
}

/** The commit that is running: from Spring's `git.properties` where the build wrote one, else from a checkout. */
export function readGit(root: string): Git | undefined {
  return attempt(() => fromProperties(root)) ?? attempt(() => fromCheckout(join(root, '.git')));
}

function fromProperties(root: string): Git | undefined {
  const [source] = readSettingsFile(join(root, 'git.properties'));
  const get = (key: string): string | undefined => source?.get(`git.${key}`)?.value;
  const id = get('commit.id.abbrev') ?? get('commit.id')?.slice(0, 7);
  return id ? { branch: get('branch'), commit: { id, time: get('commit.time') } } : undefined;
}

function fromCheckout(folder: string): Git | undefined {
  const read = (file: string): string => readFileSync(join(folder, file), 'utf8').trim();
  const head = read('HEAD');
  const ref = /^ref: (.+)/.exec(head)?.[1];
  const packed = (): string | undefined =>
    read('packed-refs')
      .split('\n')
      .find((line) => line.endsWith(` ${ref}`));
  const id = ref ? (attempt(() => read(ref)) ?? packed()) : head;
  return id ? { branch: ref?.replace('refs/heads/', ''), commit: { id: id.slice(0, 7) } } : undefined;
}

/** Most deployments have neither, and that is no fault. */
function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
