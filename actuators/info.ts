import cluster from 'node:cluster';
import { userInfo } from 'node:os';
import type { Manifest } from '../src/config/application-root.js';
import { defineSection } from '../src/config/declaration.js';
import type { Settings } from '../src/config/settings.js';
import { text } from '../src/config/value-types.js';
import { readGit } from '../src/diagnostics/git.js';
import { isSecretKey, MASK, maskSecrets } from '../src/support/secrets.js';
import type { Endpoint } from './support/endpoint.js';

export const infoSettings = defineSection({
  title: 'Info',
  prefix: 'info',
  settings: { values: { key: '**', type: text, description: 'Shown by the `info` endpoint, which is open to all.' } },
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
        for (const [key, value] of [...Object.entries(own), ...settings.read(infoSettings).values]) {
          if (value !== undefined) put(info, key.split('.'), isSecretKey(key) ? MASK : maskSecrets(value));
        }
        // The runtime's version tells a stranger which flaws to try. Admin records each change, so no worker gives its id.
        return {
          git,
          ...(caller && { runtime, process: cluster.isWorker ? undefined : identity }),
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
