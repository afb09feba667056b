import { defineSection } from '../config/declaration.js';
import { boolean, duration, host, integer, text } from '../config/value-types.js';

export const discoverySettings = defineSection({
  title: 'Discovery',
  prefix: 'management.discovery',
  settings: {
    enabled: {
      key: 'enabled',
      aliases: ['spring.cloud.discovery.enabled'],
      type: boolean,
      default: true,
      fixed: true,
      description: 'With `false`, no registry is used, and only the static list is.',
    },
    binding: {
      key: 'binding',
      type: text,
      fixed: true,
      description: "The name of the registry's service binding, or `none`. Default: the only one that fits.",
    },
    attempts: {
      key: 'attempts',
      type: integer(1, 10),
      default: 3,
      description: 'The most instances that one idempotent request is sent to.',
    },
    setAsideMs: {
      key: 'set-aside',
      type: duration(),
      default: 10_000,
      description: 'How long an instance that has failed gets no requests, while there are others.',
    },
  },
});

export const staticSettings = defineSection({
  title: 'A static list of services',
  prefix: 'spring.cloud.discovery.client.simple',
  settings: {
    instances: {
      key: 'instances.**',
      aliases: ['Discovery.Services.**'],
      type: text,
      description:
        "Each service's URLs, as a list or in Spring's or Steeltoe's [long form](../guides/discovery.md#a-static-list).",
    },
  },
});

/** How a service names its own address, to either registry. */
export const OWN_ADDRESS = {
  hostName: {
    key: 'hostName',
    type: host,
    description: "Default: the address that the server is bound to, else the machine's name.",
  },
  ip: {
    key: 'ipAddress',
    type: host,
    description: "Default: the address that the server is bound to, else the machine's first.",
  },
  prefersIp: {
    key: 'preferIpAddress',
    type: boolean,
    default: false,
    description: 'Whether the IP address stands in for the host name.',
  },
} as const;
