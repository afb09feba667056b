import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, extname, join, relative, resolve } from 'node:path';
import { decode } from '../formats/decode.js';
import { EXTENSIONS } from '../formats/read-file.js';
import { SettingsError } from '../settings-error.js';
import { type Entry, Source } from '../source.js';

const MAX_TREE_FILES = 1000;
const MAX_TREE_FILE_BYTES = 64 * 1024;
const MAX_TREE_DEPTH = 8;

/** What one item of `spring.config.import` or `.location` stands for. */
export type Location = { readonly isOptional: boolean } & (
  | { readonly kind: 'files'; readonly paths: string[]; readonly format?: string | undefined }
  | { readonly kind: 'trees'; readonly paths: string[] }
  | { readonly kind: 'server' }
  | { readonly kind: 'unknown' }
);

/**
 * @param root Stands for both the working directory and the class path.
 * @param folder That of the file which names the location.
 * @param names The files to look for in a folder, without their endings.
 */
export function locationOf(text: string, root: string, folder: string, names: readonly string[]): Location {
  const [, optional, scheme, rest = '', format] =
    /^(optional:)?(?:([a-z][\w-]+):)?(.*?)(?:\[(\.\w+)])?$/s.exec(text.trim()) ?? [];
  const isOptional = optional !== undefined;
  if (scheme === 'configserver') return { isOptional, kind: 'server' };
  if (scheme && !['file', 'classpath', 'configtree'].includes(scheme)) return { isOptional, kind: 'unknown' };
  const path = scheme === 'classpath' ? join(root, rest) : resolve(scheme ? root : folder, rest);
  const paths = expanded(path);
  if (scheme === 'configtree') return { isOptional, kind: 'trees', paths };
  if (!/[/\\]$/.test(rest)) return { isOptional, kind: 'files', paths, format };
  return { isOptional, kind: 'files', paths: paths.flatMap((each) => filesIn(each, names)) };
}

export function filesIn(folder: string, names: readonly string[]): string[] {
  return names.flatMap((name) => EXTENSIONS.map((extension) => join(folder, name + extension)));
}

/** A `*` stands for each folder at its place. */
export function expanded(path: string): string[] {
  const [, head, tail = ''] = /^(.*?)[/\\]\*(?:[/\\](.*))?$/.exec(path) ?? [];
  if (head === undefined) return [path];
  return namesIn(head).flatMap((name) => (isFolder(join(head, name)) ? join(head, name, tail) : []));
}

/** Spring's `application-prod.yml`, and .NET's `appsettings.Prod.json`. */
export function profileFiles(file: string, profile: string): string[] {
  const extension = extname(file);
  const stem = file.slice(0, file.length - extension.length);
  const capitalised = profile.charAt(0).toUpperCase() + profile.slice(1);
  const suffixes = extension === '.json' ? [`.${capitalised}`, `.${profile}`, `-${profile}`] : [`-${profile}`];
  return [...new Set(suffixes)].map((suffix) => stem + suffix + extension);
}

/** A file for each value, as Kubernetes mounts a secret. A value is never a placeholder. */
export function readTree(top: string, willRead: (path: string) => void): Source {
  const entries: Entry[] = [];
  const visit = (folder: string, depth: number): void => {
    for (const path of namesIn(folder).map((name) => join(folder, name))) {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (stats?.isDirectory() && depth < MAX_TREE_DEPTH) visit(path, depth + 1);
      if (!stats?.isFile() || stats.size > MAX_TREE_FILE_BYTES) continue;
      if (entries.length === MAX_TREE_FILES) throw new SettingsError(`${top} holds over ${MAX_TREE_FILES} files`);
      willRead(path);
      const { text, lossy } = decode(readFileSync(path));
      // As in Spring, only a value of one line loses its final newline. A key store would be a wrong value as text.
      const value = text.replace(/^([^\n]*)\n$/, '$1');
      if (!lossy)
        entries.push({ key: relative(top, path).replaceAll(/[/\\]/g, '.'), value, origin: path, isLiteral: true });
    }
  };
  visit(top, 0);
  return new Source(`configtree:${basename(top)}`, entries, false, { isExcusable: true, holdsSecrets: true });
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** Kubernetes keeps its own workings under names with two dots. */
function namesIn(folder: string): string[] {
  return isFolder(folder)
    ? readdirSync(folder)
        .filter((name) => !name.startsWith('..'))
        .sort()
    : [];
}
