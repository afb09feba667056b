import type { Manifest } from '../src/config/application-root.js';
import type { RuntimeOverrides } from '../src/config/runtime-overrides.js';
import type { Settings } from '../src/config/settings.js';
import type { FleetControl } from '../src/control/fleet-control.js';
import type { Caches } from '../src/diagnostics/caches.js';
import type { Exchanges } from '../src/diagnostics/exchanges.js';
import type { Threads } from '../src/diagnostics/threads.js';
import type { Health } from '../src/health/health.js';
import type { Lifecycle } from '../src/lifecycle/lifecycle.js';
import type { DebugTokens } from '../src/logging/debug-tokens.js';
import type { Tail } from '../src/logging/files/tail.js';
import type { Logging } from '../src/logging/logging.js';
import type { Metric } from '../src/metrics/metrics.js';
import type { CircuitHistory } from '../src/resilience/circuit-history.js';
import type { Registry } from '../src/resilience/registry.js';
import type { Audit } from '../src/security/audit.js';
import { auditeventsEndpoint } from './auditevents.js';
import { cachesEndpoint } from './caches.js';
import { circuitbreakereventsEndpoint } from './circuitbreakerevents.js';
import { circuitbreakersEndpoint } from './circuitbreakers.js';
import { configpropsEndpoint } from './configprops.js';
import { consoleEndpoint } from './console/console.js';
import { cpuprofileEndpoint } from './cpuprofile.js';
import { debugtokenEndpoint } from './debugtoken.js';
import type { Endpoint } from './endpoint.js';
import { envEndpoint } from './env.js';
import { healthEndpoint } from './health.js';
import { heapdumpEndpoint } from './heapdump.js';
import { httpexchangesEndpoint } from './httpexchanges.js';
import { hystrixStreamEndpoint } from './hystrix-stream/hystrix-stream.js';
import { infoEndpoint } from './info.js';
import { logfileEndpoint } from './logfile/logfile.js';
import { loggersEndpoint } from './loggers.js';
import { type Mapping, mappingsEndpoint } from './mappings.js';
import { metricsEndpoint } from './metrics.js';
import { prometheusEndpoint } from './prometheus.js';
import { refreshEndpoint } from './refresh.js';
import { sbomEndpoint } from './sbom.js';
import { shutdownEndpoint } from './shutdown.js';
import { threaddumpEndpoint } from './threaddump.js';

/** What the endpoints show and change. */
interface Engines {
  readonly name: string;
  readonly root: string;
  readonly manifest: Manifest;
  readonly settings: Settings;
  readonly overrides: RuntimeOverrides;
  readonly control: FleetControl;
  readonly lifecycle: Lifecycle;
  readonly logging: Logging;
  readonly tail: Tail;
  readonly tokens: DebugTokens;
  readonly registry: Registry;
  readonly history: CircuitHistory;
  readonly health: Health;
  readonly audit: Audit;
  readonly caches: Caches;
  readonly exchanges: Exchanges;
  readonly threads: Threads;
  readonly pathOf: (id: string) => string;
  readonly collectMetrics: () => Promise<Metric[]>;
  readonly listMappings: () => Record<string, Mapping[]>;
}

/** In the order of the index. */
export function builtInEndpoints(engines: Engines): Endpoint[] {
  const { name, root, settings, lifecycle, logging, registry, control, collectMetrics } = engines;
  return [
    healthEndpoint(engines.health, settings),
    infoEndpoint(name, root, engines.manifest, settings),
    consoleEndpoint(() => engines.pathOf('console')),
    loggersEndpoint(logging.loggers, settings, control),
    logfileEndpoint(logging, engines.tail),
    debugtokenEndpoint(engines.tokens, logging),
    metricsEndpoint(collectMetrics),
    prometheusEndpoint(collectMetrics),
    hystrixStreamEndpoint(registry, settings, lifecycle),
    circuitbreakersEndpoint(registry, control),
    circuitbreakereventsEndpoint(engines.history),
    envEndpoint(settings, engines.overrides),
    refreshEndpoint(settings, control),
    configpropsEndpoint(name, settings),
    mappingsEndpoint(name, engines.listMappings),
    httpexchangesEndpoint(engines.exchanges),
    auditeventsEndpoint(engines.audit),
    cachesEndpoint(engines.caches),
    sbomEndpoint(name, root, settings),
    threaddumpEndpoint(engines.threads),
    heapdumpEndpoint(),
    cpuprofileEndpoint(lifecycle),
    shutdownEndpoint(lifecycle),
  ];
}
