import type { Settings } from '../src/config/settings.js';
import { groupNames, membersOf } from '../src/health/groups.js';
import type { Health, HealthResult } from '../src/health/health.js';
import { healthSettings } from '../src/health/settings.js';
import { type Endpoint, EndpointError, type EndpointRequest, Reply } from './support/endpoint.js';

export function healthEndpoint(health: Health, settings: Settings): Endpoint {
  const showsDetails = ({ caller }: EndpointRequest): boolean => {
    const { showDetails } = settings.read(healthSettings);
    return showDetails === 'always' || (showDetails === 'when-authorized' && caller !== undefined);
  };
  const run = (names: string[]) => health.report(names, settings.read(healthSettings).timeoutMs);
  const reply = (request: EndpointRequest, body: HealthResult & { groups?: string[] }): Reply =>
    new Reply(
      ['UP', 'UNKNOWN'].includes(body.status) ? 200 : 503,
      showsDetails(request) ? body : { status: body.status },
    );

  return {
    id: 'health',
    routes: {
      'GET /': async (request) =>
        reply(request, { ...(await run(health.names)), groups: groupNames(settings.current) }),
      'GET /:name': async (request) => {
        const { name = '' } = request.params;
        const group = membersOf(name, health.names, settings.current);
        // A misspelt member would otherwise make a probe pass without the check that it was meant to run.
        if (group) return reply(request, await run([...group.members, ...group.unknown]));
        const result = showsDetails(request) && health.names.includes(name) && (await run([name])).components[name];
        if (!result) throw new EndpointError(404, 'There is no such health group or component');
        return reply(request, result);
      },
    },
  };
}
