import type { RequestListener } from 'node:http';
import { eurekaApi } from './eureka-api.js';
import { peer } from './service.js';

/** An instance as Eureka lists it. */
export const listed = (app: string, port: number, more = {}) => ({
  instanceId: `${app}-${port}`,
  app: app.toUpperCase(),
  hostName: '127.0.0.1',
  status: 'UP',
  vipAddress: app,
  port: { $: port, '@enabled': 'true' },
  securePort: { $: 443, '@enabled': 'false' },
  metadata: { '@class': 'java.util.Collections$EmptyMap' },
  ...more,
});

/** A stand-in for Eureka, for what must be shown without waiting. The interop tests use the real one. */
export async function fakeEureka(instances: any[] = []) {
  const state = { instances, delta: [] as any[], fault: undefined as RequestListener | undefined };
  const answer = eurekaApi(state);
  const server = await peer((request, response) =>
    state.fault ? state.fault(request, response) : answer(request, response, server.requests.at(-1)!.body),
  );

  /** The calls since this was last asked. */
  const calls = () =>
    server.requests.splice(0).map(({ method, url }) => `${method} ${url.replace(/^\/eureka\/|\?.*/g, '')}`);
  return Object.assign(state, server, { calls, serviceUrl: `${server.url}/eureka/` });
}
