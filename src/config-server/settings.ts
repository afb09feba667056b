import { defineSection } from '../config/declaration.js';
import { boolean, duration, integer, listOf, number, text, url } from '../config/value-types.js';

const OAUTH = 'spring.cloud.config.client.oauth2';

export const configServerSettings = defineSection({
  title: 'Config Server',
  prefix: 'spring.cloud.config',
  settings: {
    enabled: { key: 'enabled', type: boolean, default: true, fixed: true, description: 'Whether the server is asked.' },
    uris: {
      key: 'uri',
      type: listOf(url),
      description: 'The servers, tried in turn. One in `spring.config.import` outranks them.',
    },
    name: { key: 'name', type: text, description: "The application to ask for. Default: this one's name." },
    profiles: {
      key: 'profile',
      aliases: ['spring.cloud.config.env'],
      type: listOf(text),
      description: 'The profiles to ask for. Default: the active ones.',
    },
    labels: { key: 'label', type: listOf(text), description: 'A branch, tag or commit. Several are tried in turn.' },
    username: { key: 'username', type: text, default: 'user', description: 'For HTTP Basic.' },
    password: { key: 'password', type: text, secret: true, description: 'For HTTP Basic.' },
    token: {
      key: 'token',
      type: text,
      secret: true,
      description: 'Sent as `X-Config-Token`, for Vault behind the server.',
    },
    headers: { key: 'headers.**', type: text, secret: true, description: 'More headers to send.' },
    tokenUrl: {
      key: 'access-token-uri',
      aliases: [`${OAUTH}.access-token-uri`],
      type: url,
      description: "Where a token for OAuth2's client credentials is issued.",
    },
    clientId: { key: 'client-id', aliases: [`${OAUTH}.client-id`], type: text, description: 'For that token.' },
    clientSecret: {
      key: 'client-secret',
      aliases: [`${OAUTH}.client-secret`],
      type: text,
      secret: true,
      description: 'For that token.',
    },
    binding: {
      key: 'binding',
      type: text,
      fixed: true,
      description: 'The service binding to use, or `none`. Default: the only one.',
    },
    connectMs: {
      key: 'request-connect-timeout',
      type: duration(),
      default: 10_000,
      description: 'The time for a connection.',
    },
    readMs: {
      key: 'request-read-timeout',
      aliases: ['spring.cloud.config.timeout'],
      type: duration(),
      default: 30_000,
      description: 'The time for the whole answer. At 0, here and above, it is 3 minutes.',
    },
    validatesCertificates: {
      key: 'validate-certificates',
      type: boolean,
      default: true,
      description: "Whether the server's certificate is checked.",
    },
    failsFast: {
      key: 'fail-fast',
      type: boolean,
      default: false,
      description: 'Whether start-up fails without the server.',
    },
    retries: {
      key: 'retry.enabled',
      type: boolean,
      description: 'Whether start-up tries again. Default: under `fail-fast`.',
    },
    attempts: { key: 'retry.max-attempts', type: integer(1), default: 6, description: 'How often it tries in all.' },
    firstWaitMs: { key: 'retry.initial-interval', type: duration(), default: 1000, description: 'The first wait.' },
    maxWaitMs: { key: 'retry.max-interval', type: duration(), default: 2000, description: 'The longest wait.' },
    multiplier: { key: 'retry.multiplier', type: number(1, 100), default: 1.1, description: 'How the wait grows.' },
    pollMs: {
      key: 'polling-interval',
      type: duration(),
      default: 0,
      description: 'How often the settings are fetched again; at least a second. At 0, only `refresh` does that.',
    },
  },
});
