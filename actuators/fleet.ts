import type { Fleet } from '../src/control/fleet.js';
import type { Endpoint } from './support/endpoint.js';

export function fleetEndpoint({ id, members, transport }: Fleet): Endpoint {
  return {
    id: 'fleet',
    routes: {
      'GET /': () => ({ instance: id, connected: transport.isConnected(), instances: [id, ...members].sort() }),
    },
  };
}
