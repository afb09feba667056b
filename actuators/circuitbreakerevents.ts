import { type CircuitHistory, HISTORY_TYPES } from '../src/resilience/stats/circuit-history.js';
import { type Endpoint, EndpointError, type EndpointRequest } from './support/endpoint.js';

export function circuitbreakereventsEndpoint(history: CircuitHistory): Endpoint {
  const list = ({ params: { name, eventType } }: EndpointRequest): object => {
    const wanted = HISTORY_TYPES.find((type) => type === eventType?.toUpperCase());
    if (eventType && !wanted) throw new EndpointError(400, `The event type must be one of ${HISTORY_TYPES.join(', ')}`);
    const events = history
      .events()
      .filter(({ breaker, type }) => breaker === (name ?? breaker) && type === (wanted ?? type));
    return {
      circuitBreakerEvents: events.map((event) => ({
        circuitBreakerName: event.breaker,
        type: event.type,
        creationTime: new Date(event.date).toISOString(),
        errorMessage: event.errorMessage ?? null,
        durationInMs: event.durationMs === undefined ? null : Math.trunc(event.durationMs),
        stateTransition: event.transition ?? null,
      })),
    };
  };
  return { id: 'circuitbreakerevents', routes: { 'GET /': list, 'GET /:name': list, 'GET /:name/:eventType': list } };
}
