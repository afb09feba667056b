import type { RequestListener } from 'node:http';
import { gzipSync } from 'node:zlib';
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
  const applications = (list: any[]) => {
    const statuses = [...new Set(state.instances.map(({ status }) => status))].sort();
    const count = (status: string) => state.instances.filter((each) => each.status === status).length;
    const names = [...new Set(list.map(({ app }) => app))];
    return {
      applications: {
        apps__hashcode: statuses.map((status) => `${status}_${count(status)}_`).join(''),
        application: names.map((name) => ({ name, instance: list.filter(({ app }) => app === name) })),
      },
    };
  };
  const remove = (id: string) => {
    state.instances = state.instances.filter(({ instanceId }) => instanceId !== id);
  };

  const server = await peer((request, response) => {
    if (state.fault) return state.fault(request, response);
    const [kind, app, id = ''] = new URL(request.url!, server.url).pathname.split('/').slice(2).map(decodeURIComponent);
    if (request.method === 'GET') {
      const list =
        kind === 'vips'
          ? state.instances.filter((each) => each.vipAddress === app)
          : app
            ? state.delta
            : state.instances;
      const body = JSON.stringify(applications(list));
      if (request.headers['accept-encoding'] !== 'gzip') return response.end(body);
      return response.setHeader('content-encoding', 'gzip').end(gzipSync(body));
    }
    if (request.method === 'POST') {
      const { instance } = JSON.parse(server.requests.at(-1)!.body);
      remove(instance.instanceId);
      state.instances.push(instance);
      return response.writeHead(204).end();
    }
    response.writeHead(state.instances.some(({ instanceId }) => instanceId === id) ? 200 : 404).end();
    if (request.method === 'DELETE') remove(id);
  });

  /** The calls since this was last asked. */
  const calls = () =>
    server.requests.splice(0).map(({ method, url }) => `${method} ${url.replace(/^\/eureka\/|\?.*/g, '')}`);
  return Object.assign(state, server, { calls, serviceUrl: `${server.url}/eureka/` });
}
