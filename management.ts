import type { Management, ManagementOptions } from './assembly/api.js';
import { assembleControl } from './assembly/control.js';
import { assembleFoundation } from './assembly/foundation.js';
import { assembleHttp } from './assembly/http.js';
import { assembleLifecycle } from './assembly/lifecycle.js';
import { assembleLogging } from './assembly/logging.js';
import { assembleMonitoring } from './assembly/monitoring.js';
import { assembleResilience } from './assembly/resilience.js';
import { assembleTracing } from './assembly/tracing.js';

/**
 * Creates a service's management plane. It throws a `SettingsError` if the settings cannot be used.
 *
 * @example
 * const management = createManagement({ name: 'shop' });
 * app.use(management.middleware);
 * management.attach(app.listen(3000));
 */
export function createManagement(options: ManagementOptions = {}): Management {
  // Settings and the guard come first, so that a mistake stops start-up before anything has been opened.
  const foundation = assembleFoundation(options, () => logging.log('security'));
  const logging: ReturnType<typeof assembleLogging> = assembleLogging(foundation, options.transports);
  const base = { ...foundation, log: logging.log, settingsLog: logging.settingsLog };
  const tracing = assembleTracing(base);
  const lifecycle = assembleLifecycle(base, [tracing.engine, logging.engine]);
  const service = { ...base, ...lifecycle.shared };

  const resilience = assembleResilience(service, tracing.engine);
  const control = assembleControl(service, logging.engine, resilience.registry);
  const monitoring = assembleMonitoring(service, logging.engine, tracing.engine, resilience.registry, control.workers);
  const http = assembleHttp(service, logging.engine, tracing.engine, control.tokens, monitoring);
  http.serve([...resilience.endpoints, ...control.endpoints, ...monitoring.endpoints]);

  const shares = { ...foundation.api, ...logging.api, ...tracing.api, ...lifecycle.api, ...resilience.api };
  return {
    ...{ ...shares, ...control.api, ...monitoring.api, ...http.api },
    // A getter, because the first use loads the SDK.
    get meter() {
      return monitoring.metrics.meter;
    },
  };
}
