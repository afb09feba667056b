import { resolve } from 'node:path';
import { withBindings } from '../src/cloudfoundry/binding-source.js';
import { findRoot, type Manifest, readManifest } from '../src/config/application-root.js';
import type { LoadOptions } from '../src/config/loading/load.js';
import { refuseUnknown } from '../src/support/errors.js';
import type { ManagementOptions } from './api.js';

/** Where the settings are to be found, by the options and the process. */
export function loadOptionsOf(options: ManagementOptions): LoadOptions & { readonly manifest: Manifest } {
  if (typeof Reflect.get(options, 'then') === 'function') {
    throw new TypeError('createManagement takes options and not a promise; put await before withConfigServer');
  }
  refuseUnknown('createManagement', options, ['name', 'config', 'configFile', 'root', 'authorize', 'transports']);
  const { name, config, configFile } = options;
  const root = resolve(options.root ?? findRoot(process.env, process.argv));
  return { root, name, manifest: readManifest(root), config, configFile, env: process.env, withPlatform: withBindings };
}
