// Plain JavaScript, because the soak run uses it too.
import { gzipSync } from 'node:zlib';

/** Answers as Eureka does, from the `instances` and the `delta` in `state`. The handler takes a request's body too. */
export function eurekaApi(state) {
  const applications = (list) => {
    const statuses = [...new Set(state.instances.map(({ status }) => status))].sort();
    const count = (status) => state.instances.filter((each) => each.status === status).length;
    const names = [...new Set(list.map(({ app }) => app))];
    return {
      applications: {
        apps__hashcode: statuses.map((status) => `${status}_${count(status)}_`).join(''),
        application: names.map((name) => ({ name, instance: list.filter(({ app }) => app === name) })),
      },
    };
  };
  const remove = (id) => {
    state.instances = state.instances.filter(({ instanceId }) => instanceId !== id);
  };

  return (request, response, sent) => {
    const [kind, app, id = ''] = new URL(request.url, 'http://eureka').pathname
      .split('/')
      .slice(2)
      .map(decodeURIComponent);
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
      const { instance } = JSON.parse(sent);
      remove(instance.instanceId);
      state.instances.push(instance);
      return response.writeHead(204).end();
    }
    response.writeHead(state.instances.some(({ instanceId }) => instanceId === id) ? 200 : 404).end();
    if (request.method === 'DELETE') remove(id);
  };
}
