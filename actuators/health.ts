import type { Settings } from '../src/config/settings.js';
import type { Health, HealthResult } from '../src/health/health.js';
import { healthSettings } from '../src/health/settings.js';
import { type Endpoint, EndpointError, type EndpointRequest, Reply } from './endpoint.js';

export function healthEndpoint(health: Health, settings: Settings): Endpoint {
  const showsDetails = ({ caller }: EndpointRequest): boolean => {
    const { showDetails } = settings.read(healthSettings);
    return showDetails === 'always' || (showDetails === 'when-authorized' && caller !== undefined);
  };
  const run = (names: string[]) => health.report(names, settings.read(healthSettings).timeoutMs);
  const reply = (body: HealthResult): Reply => new Reply(['UP', 'UNKNOWN'].includes(body.status) ? 200 : 503, body);

  return {
    id: 'health',
    routes: {
      'GET /': async (request) => {
        const report = await run(health.names);
        return reply(showsDetails(request) ? report : { status: report.status });
      },
      'GET /:name': async (request) => {
        const { name = '' } = request.params;
        const result = showsDetails(request) && health.names.includes(name) && (await run([name])).components[name];
        if (!result) throw new EndpointError(404, 'There is no such health component');
        return reply(result);
      },
    },
  };
}
