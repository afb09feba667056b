import { REMOTE } from '../src/config/remote-settings.js';
import { Settings } from '../src/config/settings.js';
import { ConfigServerClient } from '../src/config-server/client.js';
import { configServerSettings } from '../src/config-server/settings.js';
import { targetIn } from '../src/config-server/target.js';
import { systemClock } from '../src/support/clock.js';
import type { ManagementOptions } from './api.js';
import { loadOptionsOf } from './load-options.js';

/**
 * Fetches the service's settings from the Spring Cloud Config Server that its own settings, or a service binding, name.
 * Returns the options to create it with. Where no server is named, nothing is fetched.
 *
 * @example
 * const management = createManagement(await withConfigServer({ name: 'shop' }));
 */
export async function withConfigServer(options: ManagementOptions = {}): Promise<ManagementOptions> {
  const where = loadOptionsOf(options);
  // Only the client's own keys are checked here, because others may wait for values from the server.
  const local = new Settings([configServerSettings], where).current;
  const target = targetIn(local, process.env);
  if (!target) return { ...options, [REMOTE]: null } as ManagementOptions;
  const client = new ConfigServerClient(target, options.name, where.manifest.name, process.env, systemClock);
  await client.begin(local);
  return { ...options, [REMOTE]: client } as ManagementOptions;
}
