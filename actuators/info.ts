import type { Manifest } from '../src/config/application-root.js';
import { defineSection } from '../src/config/declaration.js';
import type { Settings } from '../src/config/settings.js';
import { text } from '../src/config/value-types.js';
import { isSecretKey, MASK, maskSecrets } from '../src/secrets.js';
import type { Endpoint } from './endpoint.js';

export const infoSettings = defineSection({
  title: 'Info',
  prefix: 'info',
  settings: { values: { key: '**', type: text, description: 'Shown by the `info` endpoint, which is open to all.' } },
});

type Tree = { [key: string]: Tree | string };

export function infoEndpoint(name: string, { version, description }: Manifest, settings: Settings): Endpoint {
  return {
    id: 'info',
    routes: {
      'GET /': () => {
        const info: Tree = Object.create(null);
        const own = { 'app.name': name, 'app.description': description, 'build.version': version };
        for (const [key, value] of [...Object.entries(own), ...settings.read(infoSettings).values]) {
          if (value !== undefined) put(info, key.split('.'), isSecretKey(key) ? MASK : maskSecrets(value));
        }
        return info;
      },
    },
  };
}

function put(tree: Tree, [head = '', ...rest]: string[], value: string): void {
  if (rest.length === 0) tree[head] = value;
  else {
    if (typeof tree[head] !== 'object') tree[head] = Object.create(null);
    put(tree[head] as Tree, rest, value);
  }
}
