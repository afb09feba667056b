import cluster from 'node:cluster';
import { userInfo } from 'node:os';
import type { Manifest } from '../src/config/application-root.js';
import { defineSection } from '../src/config/declaration.js';
import type { Settings } from '../src/config/settings.js';
import { boolean, text } from '../src/config/value-types.js';
import { readGit } from '../src/diagnostics/git.js';
import { isSecretKey, MASK, maskSecrets } from '../src/support/secrets.js';
import type { Endpoint } from './support/endpoint.js';

export const infoSettings = defineSection({
  title: 'Info',
  prefix: 'info',
  isLenient: true,
  settings: { values: { key: '**', type: text, description: 'Shown by the `info` endpoint, which is open to all.' } },
});

export const infoContributorSettings = defineSection({
  title: 'Parts of info',
  prefix: 'management.info',
  settings: {
    all: { key: 'defaults.enabled', type: boolean, default: true, description: 'The default for the five below.' },
    env: { key: 'env.enabled', type: boolean, description: 'Whether the `info.*` settings are shown.' },
    build: { key: 'build.enabled', type: boolean, description: "Whether the package's name and version are." },
    git: { key: 'git.enabled', type: boolean, description: 'Whether the commit is.' },
    runtime: { key: 'java.enabled', type: boolean, description: "Whether Node's version is, to a known caller." },
    process: { key: 'process.enabled', type: boolean, description: 'Whether the process is, to a known caller.' },
  },
});

type Tree = { [key: string]: Tree | string };

export function infoEndpoint(name: string, root: string, manifest: Manifest, settings: Settings): Endpoint {
  const git = readGit(root);
  const own = {
    'app.name': name,
    'app.description': manifest.description,
    'build.name': manifest.name,
    'build.version': manifest.version,
  };
  const runtime = {
    name: 'Node.js',
    version: process.versions.node,
    v8: process.versions.v8,
    platform: process.platform,
    arch: process.arch,
  };
  // Admin leaves out a row that is null, but draws nonsense for one that is missing or 0.
  const identity = { pid: process.pid, parentPid: process.ppid || null, owner: userName() };
  return {
    id: 'info',
    routes: {
      'GET /': ({ caller }) => {
        const info: Tree = Object.create(null);
        const parts = settings.read(infoContributorSettings);
        const shows = (part: keyof typeof parts): boolean => parts[part] ?? parts.all;
        const fixed = Object.entries(own).filter(([key]) => shows('build') || key === 'app.name');
        for (const [key, value] of [...fixed, ...(shows('env') ? settings.read(infoSettings).values : [])]) {
          if (value !== undefined) put(info, key.split('.'), isSecretKey(key) ? MASK : maskSecrets(value));
        }
        // The runtime's version tells a stranger which flaws to try. Admin records each change, so no worker gives its id.
        return {
          git: shows('git') ? git : undefined,
          runtime: caller && shows('runtime') ? runtime : undefined,
          process: caller && shows('process') && !cluster.isWorker ? identity : undefined,
          ...info,
        };
      },
    },
  };
}

/** A container may run under a user id that has no name. */
function userName(): string | null {
  try {
    return userInfo().username;
  } catch {
    return null;
  }
}

function put(tree: Tree, [head = '', ...rest]: string[], value: string): void {
  if (rest.length === 0) tree[head] = value;
  else {
    if (typeof tree[head] !== 'object') tree[head] = Object.create(null);
    put(tree[head] as Tree, rest, value);
  }
}
