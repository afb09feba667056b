import { Guard } from '../middleware/access/guard.js';
import { EndpointTable } from '../middleware/endpoints/endpoint-table.js';
import type { Manifest } from '../src/config/application-root.js';
import { applicationSettings } from '../src/config/application-settings.js';
import { REMOTE, type RemoteSettings } from '../src/config/remote-settings.js';
import { Settings } from '../src/config/settings.js';
import type { Logger } from '../src/logging/logger.js';
import { RequestScopes } from '../src/requests/scope.js';
import { type Clock, systemClock as clock } from '../src/support/clock.js';
import type { Reporter } from '../src/support/failure-reporter.js';
import { hasForeignSdk } from '../src/tracing/globals.js';
import { otelSettings } from '../src/tracing/settings.js';
import { adviceOnConfigServer, adviceOnGuard } from './advice.js';
import type { Management, ManagementOptions } from './api.js';
import { loadOptionsOf } from './load-options.js';
import { CHECKED_WHEN_USED, SECTIONS } from './settings.js';

/** An area's share of the API. */
export type Share<Members extends keyof Management> = Pick<Management, Members>;

/** What every area stands on. */
export interface Foundation {
  readonly name: string;
  readonly root: string;
  readonly manifest: Manifest;
  readonly settings: Settings;
  readonly remote: RemoteSettings | undefined;
  readonly clock: Clock;
  readonly scopes: RequestScopes;
  readonly guard: Guard;
  readonly table: EndpointTable;
}

/** The same once there is logging. */
export interface Base extends Foundation {
  /** Steelcap's own logger for one of its parts. */
  log(part: string): Logger;
  /** For mistakes in the settings, which the root's level does not hide. */
  readonly settingsLog: Reporter;
}

export function assembleFoundation(
  options: ManagementOptions,
  securityLog: () => Logger,
): Foundation & { readonly api: Share<'name' | 'settings'> } {
  const where = loadOptionsOf(options);
  const { root, manifest } = where;
  const remote: RemoteSettings | null | undefined = Reflect.get(options, REMOTE);
  // An application's own SDK may take `OTEL_*` values that we would warn of.
  const sections = SECTIONS.filter((section) => section !== otelSettings || !hasForeignSdk());
  const settings = new Settings(sections, where, CHECKED_WHEN_USED, remote ?? undefined);
  const name = options.name || settings.read(applicationSettings).name || manifest.name || 'application';
  const guard = new Guard(settings, options.authorize, clock, securityLog);
  const table = new EndpointTable(settings, guard);
  settings.advise(adviceOnGuard);
  if (!remote) settings.advise((snapshot) => adviceOnConfigServer(snapshot, remote === null));

  return {
    remote: remote ?? undefined,
    ...{ table, name, root, manifest, settings, clock, guard },
    scopes: new RequestScopes(),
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
