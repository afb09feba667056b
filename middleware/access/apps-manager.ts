import { EndpointError } from '../../actuators/support/endpoint.js';
import { askController } from '../../src/cloudfoundry/permissions.js';
import type { PublicSettings } from '../../src/config/settings.js';
import { bearerToken, NO_TOKEN } from '../../src/security/bearer.js';
import type { Entrance } from './entrance.js';

/** The part of the management object that this uses. */
interface Host {
  readonly settings: PublicSettings;
  entrance(entrance: Entrance): void;
}

/**
 * On Cloud Foundry, serves the exposed endpoints to Apps Manager at `/cloudfoundryapplication`. Elsewhere it does nothing.
 *
 * @example
 * serveAppsManager(management);
 */
export function serveAppsManager(management: Host): void {
  if (!process.env.VCAP_APPLICATION) return;
  management.entrance({
    path: '/cloudfoundryapplication',
    allowedHeaders: ['authorization', 'content-type', 'x-cf-app-instance', 'range'],
    describeError: (message) => ({ security_error: message }),
    async identify({ headers }) {
      const [api, id] = ['cf_api', 'application_id'].map((key) => management.settings.get(`vcap.application.${key}`));
      if (!api || !id) throw new EndpointError(503, 'VCAP_APPLICATION has no cf_api or no application_id');
      const token = bearerToken(headers.authorization);
      const verdict = token ? await askController(api, id, token) : NO_TOKEN;
      if ('status' in verdict)
        throw new EndpointError(verdict.status, verdict.message, { 'www-authenticate': 'Bearer' });
      return verdict;
    },
  });
}
