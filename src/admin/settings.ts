import { defineSection } from '../config/declaration.js';
import { boolean, duration, listOf, text, url } from '../config/value-types.js';

export const adminSettings = defineSection({
  title: 'Spring Boot Admin',
  prefix: 'spring.boot.admin.client',
  settings: {
    urls: {
      key: 'url',
      type: listOf(url),
      description: "Admin's URL. Of several, the first that answers is used. Without one, nothing is registered.",
    },
    enabled: { key: 'enabled', type: boolean, default: true, description: 'Whether the service registers.' },
    username: { key: 'username', type: text, description: 'The user name that Admin asks for.' },
    password: { key: 'password', type: text, secret: true, description: 'The password that Admin asks for.' },
    periodMs: {
      key: 'period',
      type: duration(100),
      default: 10_000,
      fixed: true,
      description: 'How often registration is repeated.',
    },
    timeoutMs: { key: 'read-timeout', type: duration(1), default: 5000, description: 'How long Admin has to answer.' },
    deregister: {
      key: 'auto-deregistration',
      type: boolean,
      default: true,
      description: 'Whether the service leaves Admin when it closes.',
    },
    sendCredentials: {
      key: 'send-credentials',
      type: boolean,
      default: true,
      description: "Whether Admin is given the guard's Basic credentials, or else its token, to call us with.",
    },
    name: { key: 'instance.name', type: text, description: "The name in Admin. Default: the application's." },
    serviceBaseUrl: {
      key: 'instance.service-base-url',
      aliases: ['spring.boot.admin.client.instance.service-url', 'spring.boot.admin.client.baseUrl'],
      type: url,
      description: 'The URL at which Admin reaches the service. Default: the address that the server listens on.',
    },
    managementBaseUrl: {
      key: 'instance.management-base-url',
      type: url,
      description: 'The same for the endpoints alone. The mount prefix and the base path are added to it.',
    },
    managementUrl: {
      key: 'instance.management-url',
      type: url,
      description: 'The whole URL of the index, where a proxy or a router changes its path.',
    },
    healthUrl: { key: 'instance.health-url', type: url, description: 'The whole URL of the health endpoint.' },
    metadata: { key: 'instance.metadata.**', type: text, secret: true, description: 'Metadata, such as `tags.zone`.' },
  },
});
