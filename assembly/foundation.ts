import { resolve } from 'node:path';
import { Guard } from '../middleware/access/guard.js';
import { EndpointTable } from '../middleware/endpoints/endpoint-table.js';
import { withBindings } from '../src/cloudfoundry/binding-source.js';
import { findRoot, type Manifest, readManifest } from '../src/config/application-root.js';
import { applicationSettings } from '../src/config/application-settings.js';
import { Settings } from '../src/config/settings.js';
import type { Logger } from '../src/logging/logger.js';
import { RequestScopes } from '../src/requests/scope.js';
import { type Clock, systemClock as clock } from '../src/support/clock.js';
import { refuseUnknown } from '../src/support/errors.js';
import { hasForeignSdk } from '../src/tracing/globals.js';
import { otelSettings } from '../src/tracing/settings.js';
import type { Management, ManagementOptions } from './api.js';
import { SECTIONS } from './settings.js';

/** An area's share of the API. */
export type Share<Members extends keyof Management> = Pick<Management, Members>;

/** What every area stands on. */
export interface Foundation {
  readonly name: string;
  readonly root: string;
  readonly manifest: Manifest;
  readonly settings: Settings;
  readonly clock: Clock;
  readonly scopes: RequestScopes;
  readonly guard: Guard;
  readonly table: EndpointTable;
}

/** The same once there is logging. */
export interface Base extends Foundation {
  /** Steelcap's own logger for one of its parts. */
  log(part: string): Logger;
}

export function assembleFoundation(
  options: ManagementOptions,
  securityLog: () => Logger,
): Foundation & { readonly api: Share<'name' | 'settings'> } {
  refuseUnknown('createManagement', options, ['name', 'config', 'configFile', 'root', 'authorize', 'transports']);
  const { config, configFile } = options;
  const root = resolve(options.root ?? findRoot(process.env, process.argv));
  const manifest = readManifest(root);
  // An application's own SDK may take `OTEL_*` values that we would warn of.
  const sections = SECTIONS.filter((section) => section !== otelSettings || !hasForeignSdk());
  const settings = new Settings(sections, { root, config, configFile, env: process.env, withPlatform: withBindings });
  const name = options.name || settings.read(applicationSettings).name || manifest.name || 'application';
  const guard = new Guard(settings, options.authorize, clock, securityLog);

  return {
    ...{ name, root, manifest, settings, clock, guard },
    scopes: new RequestScopes(),
    table: new EndpointTable(settings, guard),
    api: {
      name,
      settings: {
        get: (key) => settings.get(key),
        read: (section, each) => settings.read(section, each),
        onChange: (listener) => settings.onChange(listener),
      },
    },
  };
}
