import { envSettings } from '../actuators/env.js';
import { streamSettings } from '../actuators/hystrix-stream/hystrix-stream.js';
import { infoContributorSettings, infoSettings } from '../actuators/info.js';
import { loggersEndpointSettings } from '../actuators/loggers.js';
import { sbomSettings } from '../actuators/sbom.js';
import { corsSettings } from '../middleware/access/cors.js';
import { serverSettings } from '../middleware/endpoints/management-server.js';
import { endpointSettings, webSettings } from '../middleware/endpoints/settings.js';
import { adminSettings } from '../src/admin/settings.js';
import { applicationSettings, profileSettings } from '../src/config/application-settings.js';
import type { ConfigFor } from '../src/config/config-type.js';
import { configServerSettings } from '../src/config-server/settings.js';
import { fleetSettings } from '../src/control/fleet-settings.js';
import { workerSettings } from '../src/control/worker-folder.js';
import { consulDiscoverySettings, consulSettings } from '../src/discovery/consul/settings.js';
import { eurekaInstanceSettings, eurekaSettings } from '../src/discovery/eureka/settings.js';
import { discoverySettings, staticSettings } from '../src/discovery/settings.js';
import { checkSettings, groupSettings, healthSettings } from '../src/health/settings.js';
import { lifecycleSettings } from '../src/lifecycle/settings.js';
import { debugTokenSettings } from '../src/logging/debug-tokens.js';
import { logfileSettings, loggingSettings, rotationSettings, structuredSettings } from '../src/logging/settings.js';
import {
  listenerSettings,
  messagingSettings,
  partitionSettings,
  rabbitSettings,
  turbineSettings,
} from '../src/messaging/settings.js';
import { metricsSettings } from '../src/metrics/settings.js';
import { overloadSettings } from '../src/overload/settings.js';
import {
  breakerSettings,
  collapserSettings,
  commandSettings,
  poolSettings,
  rateLimitSettings,
  retrySettings,
} from '../src/resilience/settings.js';
import { clientSettings, jwtSettings } from '../src/security/jwt-settings.js';
import { securitySettings } from '../src/security/settings.js';
import { otelSettings, tracingSettings } from '../src/tracing/settings.js';

/** Every declared setting, in the order of the reference page. */
export const SECTIONS = [
  applicationSettings,
  profileSettings,
  configServerSettings,
  lifecycleSettings,
  webSettings,
  endpointSettings,
  securitySettings,
  jwtSettings,
  clientSettings,
  corsSettings,
  serverSettings,
  healthSettings,
  groupSettings,
  checkSettings,
  infoSettings,
  infoContributorSettings,
  envSettings,
  sbomSettings,
  loggingSettings,
  structuredSettings,
  rotationSettings,
  loggersEndpointSettings,
  logfileSettings,
  debugTokenSettings,
  workerSettings,
  tracingSettings,
  otelSettings,
  metricsSettings,
  overloadSettings,
  commandSettings,
  breakerSettings,
  retrySettings,
  rateLimitSettings,
  poolSettings,
  collapserSettings,
  streamSettings,
  adminSettings,
  discoverySettings,
  staticSettings,
  eurekaSettings,
  eurekaInstanceSettings,
  consulSettings,
  consulDiscoverySettings,
  rabbitSettings,
  listenerSettings,
  messagingSettings,
  partitionSettings,
  fleetSettings,
  turbineSettings,
] as const;

/** Those of the optional parts. A shared file may hold values for them that this service cannot resolve, and never reads. */
export const CHECKED_WHEN_USED = [
  profileSettings,
  configServerSettings,
  clientSettings,
  discoverySettings,
  staticSettings,
  eurekaSettings,
  eurekaInstanceSettings,
  consulSettings,
  consulDiscoverySettings,
  rabbitSettings,
  listenerSettings,
  messagingSettings,
  partitionSettings,
  turbineSettings,
];

/**
 * Settings given in code, as dotted keys, nested objects or both.
 *
 * @example
 * { 'logging.file.name': 'logs/shop.log', logging: { level: { shop: 'DEBUG' } } }
 */
export type Config = ConfigFor<(typeof SECTIONS)[number]>;
