import { auditeventsEndpoint } from '../actuators/auditevents.js';
import { mappingsEndpoint } from '../actuators/mappings.js';
import type { Endpoint } from '../actuators/support/endpoint.js';
import { announce } from '../middleware/endpoints/announce.js';
import { EndpointDispatcher } from '../middleware/endpoints/dispatcher.js';
import { listEndpoints, listRoutes } from '../middleware/endpoints/route-list.js';
import { exposureSummary, unknownEndpoints } from '../middleware/endpoints/summary.js';
import { ExpressAdapter } from '../middleware/middleware.js';
import { logUnhandled, watchRequest } from '../middleware/requests/request-logging.js';
import { observeRequests, type RequestSinks } from '../middleware/requests/request-observer.js';
import { Shedder } from '../middleware/requests/shedding.js';
import type { DebugTokens } from '../src/logging/debug-tokens.js';
import type { Logging } from '../src/logging/logging.js';
import type { Overload } from '../src/overload/overload.js';
import { Audit } from '../src/security/audit.js';
import type { Tracing } from '../src/tracing/tracing.js';
import type { Share } from './foundation.js';
import type { Service } from './lifecycle.js';

/** The order of the index. An endpoint that is not named here comes after these. */
const ORDER = (
  'health info console loggers logfile logsearch debugtoken metrics prometheus hystrix.stream circuitbreakers circuitbreakerevents ' +
  'env refresh configprops mappings httpexchanges auditevents caches sbom threaddump heapdump cpuprofile shutdown'
).split(' ');

interface Monitoring {
  readonly requests: RequestSinks;
  readonly overload: Overload;
}

/** The middleware: it serves the endpoints, and observes the application's own requests. */
export function assembleHttp(
  service: Service,
  logging: Logging,
  tracing: Tracing,
  tokens: DebugTokens,
  monitoring: Monitoring,
) {
  const { name, settings, clock, scopes, guard, table, lifecycle, log } = service;
  const audit = new Audit(clock);
  const dispatcher = new EndpointDispatcher(table, guard, settings, audit, log('endpoints'));
  const enter = observeRequests(
    { clock, tracing, logging, scopes, watchFor: (headers) => watchRequest(logging, tokens, table, headers) },
    monitoring.requests,
  );
  const shedder = new Shedder(monitoring.overload, clock);
  const adapter = new ExpressAdapter(dispatcher, enter, shedder, (...unhandled) => logUnhandled(logging, ...unhandled));

  const own = [
    mappingsEndpoint(name, () => ({ express: listRoutes(adapter.app), actuator: listEndpoints(table, adapter.path) })),
    auditeventsEndpoint(audit),
  ];
  const serve = (others: Endpoint[]): void => {
    const placeOf = ({ id }: Endpoint): number => (ORDER.includes(id) ? ORDER.indexOf(id) : ORDER.length);
    table.add(...[...own, ...others].sort((a, b) => placeOf(a) - placeOf(b)));
    // Deferred, so that it takes in the endpoints that the application adds next.
    queueMicrotask(() => {
      log('endpoints').info(exposureSummary(table, settings.current));
      for (const warning of unknownEndpoints(table, settings.current)) service.settingsLog.warn(warning);
    });
  };
  const api: Share<'middleware' | 'endpoint' | 'entrance' | 'addresses'> = {
    middleware: adapter.middleware,
    endpoint: (endpoint) => table.add(endpoint),
    entrance: (entrance) => table.addEntrance(entrance),
    addresses: announce({ name, settings, clock, lifecycle, dispatcher, adapter, log: log('admin') }),
  };
  return { serve, api };
}
