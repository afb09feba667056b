import { createPublicKey } from 'node:crypto';
import { defineSection, type Values } from '../config/declaration.js';
import { SettingsError } from '../config/settings-error.js';
import type { Snapshot } from '../config/snapshot.js';
import { duration, listOf, oneOf, signingKey, text, url } from '../config/value-types.js';
import { messageOf } from '../support/errors.js';

const SPRING = 'spring.security.oauth2.resourceserver.jwt';
const ASYMMETRIC = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512', 'ES256', 'ES384', 'ES512', 'EdDSA'] as const;
const SYMMETRIC = ['HS256', 'HS384', 'HS512'] as const;

export const jwtSettings = defineSection({
  title: 'JWT',
  prefix: 'management.security.jwt',
  settings: {
    issuer: {
      key: 'issuer-uri',
      aliases: [`${SPRING}.issuer-uri`],
      type: text,
      description:
        'The `iss` that tokens must have. With no other source of keys, they are found through its OIDC discovery.',
    },
    audiences: {
      key: 'audiences',
      aliases: [`${SPRING}.audiences`],
      type: listOf(text),
      default: [],
      description: 'A token must be for one of these.',
    },
    keysUrl: {
      key: 'jwk-set-uri',
      aliases: [`${SPRING}.jwk-set-uri`],
      type: url,
      description: "A JWKS, or UAA's `token_keys`.",
    },
    publicKey: { key: 'public-key', type: text, description: 'A static key or certificate, in PEM.' },
    secret: {
      key: 'secret',
      type: signingKey,
      secret: true,
      description: 'A static key for HMAC.',
    },
    algorithms: {
      key: 'jws-algorithms',
      aliases: [`${SPRING}.jws-algorithms`],
      type: listOf(oneOf([...ASYMMETRIC, ...SYMMETRIC])),
      description: 'The algorithms accepted. Default: those for HMAC with a `secret`, else the asymmetric ones.',
    },
    clockSkewMs: {
      key: 'clock-skew',
      type: duration(),
      default: 30_000,
      description: "The leeway on a token's lifetime.",
    },
    readScope: {
      key: 'read-scope',
      type: text,
      default: 'actuator.read',
      description: 'Makes its bearer a restricted caller of the endpoints.',
    },
    writeScope: {
      key: 'write-scope',
      type: text,
      default: 'actuator.write',
      description: 'Makes its bearer a full one.',
    },
    rolesClaim: {
      key: 'roles-claim',
      type: text,
      default: 'roles',
      description: "The claim, or dotted path, that holds a user's groups.",
    },
    roles: {
      key: 'roles.**',
      type: listOf(text),
      description: 'For each role that code requires, the groups that have it.',
    },
    binding: {
      key: 'binding',
      type: text,
      description: 'The service binding to take single sign-on from, where several offer it.',
    },
  },
});

export type JwtConfig = Values<typeof jwtSettings>;

export const clientSettings = defineSection({
  title: 'OAuth clients',
  prefix: 'spring.security.oauth2.client.registration.*',
  settings: {
    id: { key: 'client-id', type: text, description: "The client's id." },
    secret: { key: 'client-secret', type: text, secret: true, description: "The client's secret." },
    scopes: { key: 'scope', type: listOf(text), default: [], description: 'The scopes to ask for.' },
    tokenUrl: {
      key: 'token-uri',
      aliases: ['spring.security.oauth2.client.provider.*.token-uri'],
      type: url,
      description: 'Where tokens are issued.',
    },
    issuer: {
      key: 'issuer-uri',
      aliases: ['spring.security.oauth2.client.provider.*.issuer-uri'],
      type: url,
      description: 'Its OIDC discovery is used where there is no `token-uri`.',
    },
  },
});

export function isJwtSet({ issuer, keysUrl, publicKey, secret }: JwtConfig): boolean {
  return Boolean(issuer ?? keysUrl ?? publicKey ?? secret);
}

export function algorithmsOf({ algorithms, secret }: JwtConfig): string[] {
  return [...(algorithms ?? (secret ? SYMMETRIC : ASYMMETRIC))];
}

/** Throws if the settings would let in tokens that were meant for someone else, or cannot work. */
export function checkJwt(config: JwtConfig): void {
  const { issuer, audiences, keysUrl, publicKey, secret } = config;
  const fail = (problem: string): never => {
    throw new SettingsError(`management.security.jwt ${problem}`);
  };
  if (!isJwtSet(config)) return;
  if (!issuer) fail('needs an issuer-uri, or it would take tokens from any issuer with that key');
  if (audiences.length === 0) fail('needs audiences, or it would take tokens that were issued for other services');
  const sources = [keysUrl, publicKey, secret].filter(Boolean).length;
  if (sources > 1) fail('takes only one of jwk-set-uri, public-key and secret');
  if (sources === 0 && !url.parse(issuer ?? ''))
    fail('needs a URL as its issuer-uri, or else a jwk-set-uri, public-key or secret');
  if (algorithmsOf(config).some((name) => name.startsWith('HS') !== Boolean(secret))) {
    fail('has jws-algorithms that do not fit its key: those for HMAC go with a secret, and only they do');
  }
  try {
    if (publicKey) createPublicKey(publicKey);
  } catch {
    fail('has a public-key that is not a key or a certificate in PEM');
  }
}

/** What is wrong with settings that only Spring's keys give. They may be meant for the application, and not for the guard. */
export function jwtProblemIn(snapshot: Snapshot): string | undefined {
  const isOwn = Object.values(jwtSettings.settings).some(({ key }) => snapshot.entryOf(`${jwtSettings.prefix}.${key}`));
  try {
    return isOwn ? undefined : void checkJwt(snapshot.read(jwtSettings));
  } catch (error) {
    return messageOf(error).replace(`${jwtSettings.prefix} `, '');
  }
}
