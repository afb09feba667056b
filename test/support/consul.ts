import { EventEmitter, once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

const SERVICE_FIELDS = ['ID', 'Name', 'Address', 'Port', 'Tags', 'Meta', 'Check'];
const CHECK_FIELDS = [
  'CheckID',
  'Status',
  'DeregisterCriticalServiceAfter',
  'TTL',
  'HTTP',
  'Interval',
  'Timeout',
  'TLSSkipVerify',
];
export const POWERLESS_TOKEN = 'powerless';
const UNIT_MS: any = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

function check(holds: unknown, message: string, status = 400): asserts holds {
  if (!holds) throw new Refusal(status, message);
}

function durationMs(text: unknown): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(ms|s|m|h)$/.exec(String(text)) ?? [];
  check(unit, `${text} is no duration`);
  return Number(amount) * UNIT_MS[unit];
}

function checkRegistration(service: any) {
  const { Name, Address, Port, Tags = [], Meta = {}, Check } = service;
  check(
    Object.keys(service).every((field) => SERVICE_FIELDS.includes(field)),
    'unknown field',
  );
  check(Name, 'Missing service name');
  check(!['0.0.0.0', '::'].includes(Address), 'Invalid service address');
  check(Number.isInteger(Port) && Array.isArray(Tags), 'Request decode failed');
  check(Object.keys(Meta).length <= 64, 'Too many Meta pairs');
  for (const [key, value] of Object.entries(Meta)) {
    check(/^[\w-]{1,128}$/.test(key) && !key.startsWith('consul-'), `Invalid Meta key ${key}`);
    check(typeof value === 'string' && Buffer.byteLength(value) <= 512, `Invalid Meta value for ${key}`);
  }
  if (!Check) return;
  check(
    Object.keys(Check).every((field) => CHECK_FIELDS.includes(field)),
    'unknown check field',
  );
  check(
    Check.TTL ? !Check.Interval && !Check.HTTP : Check.HTTP && Check.Interval,
    'A check needs a TTL, or a URL and an interval',
  );
  for (const field of ['TTL', 'Interval', 'Timeout', 'DeregisterCriticalServiceAfter'])
    if (field in Check) durationMs(Check[field]);
}

/**
 * A stand-in for a Consul agent with ACLs. It runs its checks, blocks its queries, and refuses whatever it does not know.
 * `POWERLESS_TOKEN` exists, but may do nothing.
 */
export async function fakeConsul(token: string) {
  const services = new Map<string, any>();
  const changes = new EventEmitter().setMaxListeners(0);
  const requests: { method: string; url: string; headers: any; body: any }[] = [];
  /** Each fails one of the next requests, with its text. */
  const failures: string[] = [];
  let index = 100;
  const changed = () => changes.emit('change', ++index);

  const setStatus = (service: any, status: string, output = '') => {
    const isNew = service.status !== status;
    Object.assign(service, { status, output });
    if (isNew) changed();
  };
  const arm = (service: any) => {
    clearTimeout(service.timer);
    const { TTL, HTTP, Interval } = service.Check;
    const run = async () => {
      const { status } = await fetch(HTTP).catch(() => ({ status: 0 }));
      if (services.get(service.ID) !== service || !service.Check) return;
      setStatus(service, status >= 200 && status < 300 ? 'passing' : status === 429 ? 'warning' : 'critical');
      arm(service);
    };
    service.timer = setTimeout(
      TTL ? () => setStatus(service, 'critical', 'TTL expired') : run,
      durationMs(TTL ?? Interval),
    );
  };
  const remove = (id: string) => {
    clearTimeout(services.get(id)?.timer);
    const wasThere = services.delete(id);
    if (wasThere) changed();
    return wasThere;
  };
  const entryOf = ({
    ID,
    Name,
    Address = '',
    Port,
    Tags = null,
    Meta = null,
    Check,
    status,
    output,
    isInMaintenance,
  }: any) => ({
    Node: { Node: 'agent', Address: '127.0.0.1' },
    Service: { ID, Service: Name, Address, Port, Tags, Meta },
    Checks: [
      { CheckID: 'serfHealth', Status: 'passing' },
      ...(Check ? [{ CheckID: `service:${ID}`, Status: status, Output: output }] : []),
      ...(isInMaintenance ? [{ CheckID: `_service_maintenance:${ID}`, Status: 'critical' }] : []),
    ],
  });

  const routes: Record<string, (id: string, query: URLSearchParams, body: any, mayRead: boolean) => unknown> = {
    'PUT agent/service/register'(_, query, body) {
      checkRegistration(body);
      const service = { ID: body.Name, ...body, status: body.Check ? (body.Check.Status ?? 'critical') : 'passing' };
      // Checks outlive a new registration unless it says otherwise, and maintenance is one of them.
      const old = query.has('replace-existing-checks') ? undefined : services.get(service.ID);
      service.isInMaintenance = old?.isInMaintenance;
      if (old?.Check && !service.Check) Object.assign(service, { Check: old.Check, status: old.status });
      remove(service.ID);
      services.set(service.ID, service);
      if (service.Check) arm(service);
      changed();
    },
    'PUT agent/service/deregister/': (id) => check(remove(id), 'Unknown service ID', 404),
    'PUT agent/service/maintenance/'(id, query) {
      check(services.has(id), 'Unknown service ID', 404);
      check(['true', 'false'].includes(query.get('enable')!), 'Missing value for enable');
      services.get(id).isInMaintenance = query.get('enable') === 'true';
      changed();
    },
    'PUT agent/check/deregister/'(id) {
      const service = services.get(id.replace(/^service:/, ''));
      check(service?.Check && id.startsWith('service:'), 'Unknown check ID', 404);
      clearTimeout(service.timer);
      Object.assign(service, { Check: undefined, status: 'passing' });
      changed();
    },
    'PUT agent/check/update/'(id, _, { Status, Output }) {
      const service = services.get(id.replace(/^service:/, ''));
      check(service?.Check?.TTL && id.startsWith('service:'), 'Unknown check ID', 404);
      check(['passing', 'warning', 'critical'].includes(Status), 'Invalid check status');
      setStatus(service, Status, Output);
      arm(service);
    },
    'GET agent/service/'(id, _, __, mayRead) {
      check(services.has(id), 'unknown service ID', 404);
      check(mayRead, 'Permission denied', 403);
      return entryOf(services.get(id)).Service;
    },
    'GET status/leader': () => '127.0.0.1:8300',
    'GET catalog/services': (_, __, ___, mayRead) =>
      Object.fromEntries((mayRead ? [...services.values()] : []).map(({ Name, Tags = [] }) => [Name, Tags])),
    async 'GET health/service/'(name, query, _, mayRead) {
      check([null, 'dc1'].includes(query.get('dc')), 'No path to datacenter', 500);
      if (Number(query.get('index')) >= index) {
        await once(changes, 'change', { signal: AbortSignal.timeout(durationMs(query.get('wait') ?? '5m')) }).catch(
          () => {},
        );
      }
      const isWanted = ({ Name, Tags = [], status, isInMaintenance }: any) =>
        Name.toLowerCase() === name.toLowerCase() &&
        query.getAll('tag').every((tag) => Tags.includes(tag)) &&
        (!query.has('passing') || (status === 'passing' && !isInMaintenance));
      return mayRead ? [...services.values()].filter(isWanted).map(entryOf) : [];
    },
  };

  const answer = async (request: IncomingMessage, response: ServerResponse) => {
    const { method = '', url = '', headers } = request;
    const body = JSON.parse(Buffer.concat(await request.toArray()).toString() || 'null');
    requests.push({ method, url, headers, body });
    // A long run must not fill memory with them.
    requests.splice(0, requests.length - 1000);
    const { pathname, searchParams } = new URL(url, 'http://agent');
    const call = `${method} ${pathname.replace(/^\/v1\//, '')}`;
    const route = Object.keys(routes).find((each) => (each.endsWith('/') ? call.startsWith(each) : call === each));
    check(route, 'No such path', 405);
    const given = headers['x-consul-token'];
    // Anyone may ask for the leader. No token at all is the anonymous one, which is not told what is hidden from it.
    check(
      !given || given === token || given === POWERLESS_TOKEN || route === 'GET status/leader',
      'ACL not found',
      403,
    );
    check(given === token || method === 'GET', 'Permission denied', 403);
    if (given === POWERLESS_TOKEN && services.size > 0) response.setHeader('x-consul-results-filtered-by-acls', 'true');
    check(failures.length === 0, failures.pop()!, 500);
    return routes[route]!(decodeURIComponent(call.slice(route.length)), searchParams, body, given === token);
  };
  const server = createServer((request, response) =>
    answer(request, response).then(
      (result) => response.setHeader('x-consul-index', index).end(JSON.stringify(result)),
      ({ status = 500, message }) => response.writeHead(status).end(message),
    ),
  ).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;

  /** As an agent that keeps nothing on disk does in a restart. */
  const forget = () => {
    index = 0;
    for (const id of services.keys()) remove(id);
    changed();
  };
  const stop = async () => {
    forget();
    await new Promise((resolve) => server.close(resolve).closeAllConnections());
  };
  return { url: `http://127.0.0.1:${port}`, port, requests, failures, forget, stop };
}
