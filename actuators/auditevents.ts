import type { Audit } from '../src/security/audit.js';
import { type Endpoint, EndpointError } from './support/endpoint.js';

export function auditeventsEndpoint(audit: Audit): Endpoint {
  return {
    id: 'auditevents',
    permissions: 'full',
    routes: {
      'GET /': ({ query }) => {
        // Admin sends a filter that is not set as an empty one. A `+` in a time zone arrives as a space.
        const after = Date.parse(query.get('after')?.replace(' ', '+') || '1970-01-01');
        if (Number.isNaN(after)) throw new EndpointError(400, 'after must be a time in ISO 8601');
        const events = audit.events.filter(
          (event) =>
            event.date > after &&
            (['type', 'principal'] as const).every((key) => event[key] === (query.get(key) || event[key])),
        );
        return {
          events: events.map(({ date, type, principal, remoteAddress, ...request }) => ({
            timestamp: new Date(date).toISOString(),
            type,
            principal,
            data: { ...request, details: { remoteAddress } },
          })),
        };
      },
    },
  };
}
