import type { Addresses } from '../../admin/addresses.js';
import type { Values } from '../../config/declaration.js';
import { SettingsError } from '../../config/settings-error.js';
import { originOf } from '../../support/http-url.js';
import type { Host } from '../backend.js';
import { endpointsOf, listenerOf } from '../own-address.js';
import { consulDiscoverySettings } from './settings.js';

type Config = Values<typeof consulDiscoverySettings>;

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
/** Consul takes 64 pairs, and nine may be ours. */
const MAX_PAIRS = 55;
const MAX_VALUE_BYTES = 512;

/** The TTL, if the check is one. */
export function ttlMsOf({ hasCheck, beats, ttl, ttlUnit, ttlSeconds }: Config): number | undefined {
  if (!hasCheck || !beats) return undefined;
  return ttlSeconds === undefined ? ttl * UNIT_MS[ttlUnit] : ttlSeconds * 1000;
}

/** What the agent is told about this instance. */
export function ownService(host: Host, addresses: Addresses, id: string, name: string) {
  const config = host.settings.read(consulDiscoverySettings);
  const own = listenerOf(addresses);
  const { scheme = own.isSecure ? 'https' : 'http', port = own.port } = config;
  const address = config.prefersIp ? (config.ip ?? own.ip) : (config.hostName ?? own.host);
  const endpoints = endpointsOf(addresses, originOf(scheme, address, port));
  const { checkPath = endpoints.healthPath } = config;
  const checkUrl = config.checkUrl ?? (checkPath === undefined ? undefined : endpoints.origin + checkPath);
  return {
    ID: id,
    Name: name,
    Address: address,
    Port: port,
    Tags: config.tags,
    Meta: { ...dashed(Object.entries(endpoints.metadata)), secure: String(scheme === 'https'), ...metadataOf(config) },
    Check: config.hasCheck ? checkOf(config, id, checkUrl) : undefined,
  };
}

/** The user's own metadata. It throws on what would make Consul refuse the whole registration. */
export function metadataOf({ metadata, zone, zoneKey, group }: Config): Record<string, string> {
  if (metadata.size > MAX_PAIRS) throw new SettingsError(`consul.discovery.metadata has over ${MAX_PAIRS} pairs`);
  const pairs = dashed([[zoneKey, zone], ['group', group], ...metadata]);
  for (const [key, value] of Object.entries(pairs)) {
    if (!/^(?!consul-)[\w-]{1,128}$/.test(key) || Buffer.byteLength(value) > MAX_VALUE_BYTES) {
      throw new SettingsError(
        `consul.discovery.metadata.${key} would be refused by Consul; expected a key of up to 128 letters, digits, _ and - ` +
          `that does not start with consul-, and a value of up to ${MAX_VALUE_BYTES} bytes`,
      );
    }
  }
  return pairs;
}

function dashed(pairs: (readonly [string, string | undefined])[]): Record<string, string> {
  return Object.fromEntries(pairs.flatMap(([key, value]) => (value ? [[key.replaceAll('.', '-'), value]] : [])));
}

/** A bare number would be nanoseconds. */
function checkOf(config: Config, id: string, url: string | undefined): object {
  const common = { CheckID: `service:${id}`, DeregisterCriticalServiceAfter: `${config.criticalMs}ms` };
  const ttlMs = ttlMsOf(config);
  if (ttlMs) return { ...common, TTL: `${ttlMs}ms` };
  if (!url)
    throw new Error('its check needs the health endpoint; expose that, or set consul.discovery.heartbeat.enabled');
  const { checkMs, checkTimeoutMs, skipsVerify } = config;
  return { ...common, HTTP: url, Interval: `${checkMs}ms`, Timeout: `${checkTimeoutMs}ms`, TLSSkipVerify: skipsVerify };
}
