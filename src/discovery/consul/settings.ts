import { defineSection } from '../../config/declaration.js';
import {
  boolean,
  duration,
  integer,
  listOf,
  number,
  oneOf,
  port,
  seconds,
  text,
  url,
  urlPath,
} from '../../config/value-types.js';
import { OWN_ADDRESS } from '../settings.js';

const scheme = oneOf(['http', 'https']);

export const consulSettings = defineSection({
  title: 'Consul',
  prefix: 'consul',
  aliasPrefix: 'spring.cloud.consul',
  settings: {
    // Any text, because applications that do not use discovery have a `CONSUL_HOST` of their own, in any form.
    host: { key: 'host', type: text, fixed: true, description: "The agent's host. Default: `localhost`." },
    port: { key: 'port', type: port, default: 8500, fixed: true, description: 'Its port.' },
    scheme: { key: 'scheme', type: scheme, default: 'http', fixed: true, description: 'How it is spoken to.' },
    datacenter: {
      key: 'datacenter',
      type: text,
      description: "Where services are looked up. Default: the agent's own.",
    },
    token: {
      key: 'token',
      aliases: ['spring.cloud.consul.discovery.acl-token'],
      type: text,
      secret: true,
      description: 'An ACL token, with `service:write` for this service, and `service:read` and `node:read`.',
    },
    username: { key: 'username', type: text, description: 'A user name for Basic authentication.' },
    password: { key: 'password', type: text, secret: true, description: 'Its password.' },
    waitMs: {
      key: 'waitTime',
      type: duration(100, 600_000),
      default: 55_000,
      description: 'How long a blocking query waits for a change.',
    },
  },
});

export const consulDiscoverySettings = defineSection({
  title: 'Discovery through Consul',
  prefix: 'consul.discovery',
  aliasPrefix: 'spring.cloud.consul.discovery',
  settings: {
    enabled: {
      key: 'enabled',
      aliases: ['spring.cloud.consul.enabled'],
      type: boolean,
      fixed: true,
      description: 'Whether Consul is used. Default: if `consul.host` is set or an agent is bound.',
    },
    registers: {
      key: 'register',
      type: boolean,
      default: true,
      fixed: true,
      description: 'Whether the service registers.',
    },
    deregisters: { key: 'deregister', type: boolean, default: true, description: 'Whether it leaves when it closes.' },
    name: {
      key: 'serviceName',
      type: text,
      fixed: true,
      description: "Its name in Consul. Default: the application's.",
    },
    id: {
      key: 'instanceId',
      type: text,
      fixed: true,
      description:
        "Default: the name, and `spring.application.instance_id`, Cloud Foundry's instance id or a random one.",
    },
    scheme: { key: 'scheme', type: scheme, description: 'How others speak to it. Default: as the server does.' },
    ...OWN_ADDRESS,
    hostName: { ...OWN_ADDRESS.hostName, key: 'hostname' },
    port: { key: 'port', type: port, description: "Default: the server's." },
    tags: {
      key: 'tags',
      type: listOf(text),
      default: [],
      description: 'Tags. Clients also read `key=value` as metadata.',
    },
    metadata: {
      key: 'metadata.**',
      type: text,
      description: 'Metadata. Consul forbids dots in a key, so they become dashes.',
    },
    zone: { key: 'instanceZone', type: text, description: 'A zone, which goes into the metadata.' },
    zoneKey: { key: 'defaultZoneMetadataName', type: text, default: 'zone', description: 'Its key there.' },
    group: { key: 'instanceGroup', type: text, description: 'A group, which goes into the metadata as `group`.' },
    queryTag: { key: 'defaultQueryTag', type: text, description: 'Only instances with this tag are looked up.' },
    queryTags: { key: 'serverListQueryTags.**', type: text, description: 'The same for one service.' },
    queriesPassing: {
      key: 'queryPassing',
      type: boolean,
      default: false,
      description:
        'Whether the agent is asked for passing instances alone. Otherwise those with a warning are used too.',
    },
    hasCheck: {
      key: 'registerHealthCheck',
      type: boolean,
      default: true,
      description: 'Whether Consul is given a check.',
    },
    checkPath: {
      key: 'healthCheckPath',
      type: urlPath,
      description: 'What it asks for. Default: the `health` endpoint.',
    },
    checkUrl: { key: 'healthCheckUrl', type: url, description: 'The whole URL instead.' },
    checkMs: {
      key: 'healthCheckInterval',
      type: duration(50),
      default: 10_000,
      description: 'How often it asks, and how often we ask whether it still knows us.',
    },
    checkTimeoutMs: {
      key: 'healthCheckTimeout',
      type: duration(1),
      default: 10_000,
      description: 'How long it waits for the answer.',
    },
    criticalMs: {
      key: 'healthCheckCriticalTimeout',
      type: duration(1),
      default: 1_800_000,
      description: 'How long a failing instance stays listed. Consul allows no less than a minute.',
    },
    skipsVerify: {
      key: 'healthCheckTlsSkipVerify',
      type: boolean,
      default: false,
      description: 'Whether the check takes any certificate.',
    },
    beats: {
      key: 'heartbeat.enabled',
      type: boolean,
      default: false,
      description: 'Whether we report our health to a TTL check, instead of being asked.',
    },
    ttl: {
      key: 'heartbeat.ttlValue',
      type: integer(1),
      default: 30,
      description: 'The silence after which that check fails.',
    },
    ttlUnit: { key: 'heartbeat.ttlUnit', type: oneOf(['ms', 's', 'm', 'h']), default: 's', description: 'Its unit.' },
    ttlSeconds: { key: 'heartbeat.ttl', type: seconds, description: "Spring's way to give both at once." },
    beatRatio: {
      key: 'heartbeat.intervalRatio',
      aliases: ['consul.discovery.heartbeat.intervalRation'],
      type: number(0.1, 0.9),
      default: 0.66,
      description: 'The share of that time between reports.',
    },
    failsFast: {
      key: 'failFast',
      type: boolean,
      default: true,
      description: 'Whether `ready()` rejects when the first registration fails.',
    },
    retries: {
      key: 'retry.enabled',
      aliases: ['spring.cloud.consul.retry.enabled'],
      type: boolean,
      default: false,
      description: 'Whether the first registration is tried again before it counts as failed.',
    },
    attempts: {
      key: 'retry.maxAttempts',
      aliases: ['spring.cloud.consul.retry.max-attempts'],
      type: integer(1),
      default: 6,
      description: 'The attempts in all.',
    },
    retryMs: {
      key: 'retry.initialInterval',
      aliases: ['spring.cloud.consul.retry.initial-interval'],
      type: duration(1),
      default: 1000,
      description: 'The first wait between them.',
    },
    retryFactor: {
      key: 'retry.multiplier',
      aliases: ['spring.cloud.consul.retry.multiplier'],
      type: number(1, 100),
      default: 1.1,
      description: 'By how much each wait grows.',
    },
    maxRetryMs: {
      key: 'retry.maxInterval',
      aliases: ['spring.cloud.consul.retry.max-interval'],
      type: duration(1),
      default: 2000,
      description: 'The longest wait.',
    },
  },
});
