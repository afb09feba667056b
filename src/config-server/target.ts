import { chooseBinding, credentialOf, isOfKind, readBindings } from '../cloudfoundry/bindings.js';
import type { Values } from '../config/declaration.js';
import { SettingsError } from '../config/settings-error.js';
import type { Snapshot } from '../config/snapshot.js';
import { objectSource } from '../config/source.js';
import { configServerSettings } from './settings.js';

const KINDS = ['p-config-server', 'p.config-server', 'configuration', 'config'];
const IMPORT = /(optional:)?configserver:((?:https?:[^\s,?;]+,?)*)(?:\?([^\s,;]*))?/;

export interface Target extends Values<typeof configServerSettings> {
  readonly uris: string[];
  /** Set where start-up must not go on without the server. */
  readonly isRequired: boolean;
}

/** The server and how to ask it: from a binding, else the import, else `spring.cloud.config`. Undefined if there is none. */
export function targetIn(snapshot: Snapshot, env: NodeJS.ProcessEnv): Target | undefined {
  const { enabled, binding: chosen } = snapshot.read(configServerSettings);
  if (!enabled) return undefined;
  const [found, optional, uris, query] = importIn(snapshot) ?? [];
  const fromQuery = [...new URLSearchParams(query)].map(([key, value]) => [
    key === 'fail-fast' ? key : `retry.${key}`,
    value,
  ]);
  const choice = { wanted: 'a Config Server', key: 'spring.cloud.config.binding', chosen };
  const binding = chooseBinding(
    readBindings(env),
    choice,
    (each) => isOfKind(each, KINDS) && credentialOf(each, 'uri') !== undefined,
  );
  const fromBinding = ['uri', 'access-token-uri', 'client-id', 'client-secret'].flatMap((key) => {
    const value = binding && credentialOf(binding, key);
    return value ? [[key, value.replaceAll('${', '\\${')]] : [];
  });
  const values = Object.fromEntries([...(uris ? [['uri', uris]] : []), ...fromQuery, ...fromBinding]);
  const above = objectSource(binding ? `the binding ${binding.name}` : 'spring.config.import', {
    'spring.cloud.config': values,
  });

  const config = snapshot.with([above, ...snapshot.sources]).read(configServerSettings);
  if (!config.uris?.length) return undefined;
  if (config.tokenUrl && !(config.clientId && config.clientSecret)) {
    throw new SettingsError('spring.cloud.config.access-token-uri needs a client-id and a client-secret');
  }
  return { ...config, uris: config.uris, isRequired: config.failsFast || (found !== undefined && !optional) };
}

/** Each document's imports count, and not only those of the strongest. */
function importIn(snapshot: Snapshot): RegExpExecArray | undefined {
  for (const source of snapshot.sources) {
    const mentions = source.entries.some(({ value }) => value.includes('configserver:') || value.includes('${'));
    const found = mentions && IMPORT.exec(snapshot.listIn(source, 'spring.config.import').join());
    if (found) return found;
  }
  return undefined;
}
