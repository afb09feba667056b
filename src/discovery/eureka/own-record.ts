import cluster from 'node:cluster';
import type { Addresses } from '../../admin/addresses.js';
import { originOf } from '../../support/http-url.js';
import type { Host } from '../backend.js';
import { endpointsOf, listenerOf } from '../own-address.js';
import { eurekaInstanceSettings } from './settings.js';

const DATA_CENTER = { '@class': 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo', name: 'MyOwn' };

/** What Eureka is told about this instance, all but its status. */
export function ownRecord(host: Host, addresses: Addresses) {
  const config = host.settings.read(eurekaInstanceSettings);
  const own = listenerOf(addresses);
  const platform = onCloudFoundry(host);
  const route = config.method === 'route' ? platform?.route : undefined;
  const isDirect = platform !== undefined && config.method === 'direct';

  const ipAddr = config.ip ?? platform?.ip ?? own.ip;
  const hostName = config.prefersIp || isDirect ? ipAddr : (config.hostName ?? route ?? own.host);
  const { port = route || own.isSecure ? 80 : own.port, securePort = !route && own.isSecure ? own.port : 443 } = config;
  const { portEnabled = !own.isSecure, securePortEnabled = own.isSecure || route !== undefined } = config;
  const origin = securePortEnabled ? originOf('https', hostName, securePort) : originOf('http', hostName, port);
  const endpoints = endpointsOf(addresses, origin);
  // A package's name may be `@shop/orders`, which fits in neither a path nor a host.
  const app = config.app ?? host.name.replace(/^@/, '').replaceAll('/', '-');
  const { healthPath = endpoints.healthPath, statusPath = endpoints.infoPath } = config;
  const healthCheckUrl = config.healthUrl ?? (healthPath === undefined ? undefined : endpoints.origin + healthPath);
  // Workers share a port, and one that ends must not take the others' record with it.
  const worker = cluster.isWorker ? `:${process.pid}` : '';

  return {
    instanceId:
      config.id ?? `${hostName}:${platform?.id ?? `${app}:${securePortEnabled ? securePort : port}`}${worker}`,
    app: app.toUpperCase(),
    appGroupName: config.group?.toUpperCase(),
    hostName,
    ipAddr,
    vipAddress: config.vip ?? app,
    secureVipAddress: config.secureVip ?? app,
    port: { $: port, '@enabled': String(portEnabled) },
    securePort: { $: securePort, '@enabled': String(securePortEnabled) },
    dataCenterInfo: DATA_CENTER,
    leaseInfo: {
      renewalIntervalInSecs: Math.ceil(config.renewalSeconds),
      durationInSecs: Math.ceil(config.leaseSeconds),
    },
    metadata: { ...endpoints.metadata, ...platform?.metadata, ...Object.fromEntries(config.metadata) },
    homePageUrl: config.homeUrl ?? origin + (config.homePath || '/'),
    statusPageUrl: config.statusUrl ?? endpoints.origin + (statusPath ?? '/'),
    healthCheckUrl,
    secureHealthCheckUrl: config.secureHealthUrl ?? (healthCheckUrl?.startsWith('https:') ? healthCheckUrl : undefined),
  };
}

/** The metadata lets a Java client ask the platform's router for this very instance. */
function onCloudFoundry({ settings }: Host) {
  const about = (key: string) => settings.get(`vcap.application.${key}`);
  const [cfAppGuid, id] = [about('application_id'), about('instance_id')];
  if (!cfAppGuid || !id) return undefined;
  return {
    id,
    // A route may have a path, which a host name cannot.
    route: (about('application_uris.0') ?? about('uris.0'))?.split('/')[0],
    ip: process.env.CF_INSTANCE_INTERNAL_IP,
    metadata: {
      cfAppGuid,
      cfInstanceIndex: about('instance_index') ?? process.env.CF_INSTANCE_INDEX ?? '0',
      instanceId: id,
    },
  };
}
