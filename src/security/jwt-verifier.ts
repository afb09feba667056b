import { createPublicKey } from 'node:crypto';
import type { JWK, JWTVerifyGetKey } from 'jose';
import type { Clock } from '../support/clock.js';
import { codeOf } from '../support/errors.js';
import type { FailureReporter } from '../support/failure-reporter.js';
import { type BearerRefusal, invalidToken, NO_KEYS } from './bearer.js';
import { discover } from './issuer.js';
import { algorithmsOf, type JwtConfig } from './jwt-settings.js';
import { type Principal, principalOf } from './principal.js';
import { RemoteKeys } from './remote-keys.js';

const CLAIM_PROBLEMS: Record<string, string> = {
  iss: 'The token is from another issuer',
  aud: 'The token is for another audience',
  nbf: 'The token is not valid yet',
  exp: 'The token has no expiry',
};

class KeysUnavailable extends Error {}

/** Checks a token's signature, algorithm, lifetime, issuer and audience. */
export class JwtVerifier {
  #source: { id: string; keyFor: JWTVerifyGetKey } | undefined;

  /** @param config Asked each time, so that it can follow the settings. */
  constructor(
    private readonly config: () => JwtConfig,
    private readonly clock: Clock,
    private readonly failures: FailureReporter,
  ) {}

  /** Never rejects. */
  async verify(token: string): Promise<Principal | BearerRefusal> {
    const config = this.config();
    const { issuer, audiences, clockSkewMs, rolesClaim } = config;
    // A reload can take the settings away, and with no issuer to compare, any would pass.
    if (!issuer) return NO_KEYS;
    try {
      // Loaded at the first token, so that a service without any does not pay for it.
      const { jwtVerify } = await import('jose');
      const { payload } = await jwtVerify(token, this.#keysFor(config, issuer), {
        issuer,
        audience: [...audiences],
        algorithms: algorithmsOf(config),
        requiredClaims: ['exp'],
        clockTolerance: clockSkewMs / 1000,
        currentDate: new Date(this.clock.date()),
      });
      return principalOf(payload, rolesClaim);
    } catch (error) {
      if (error instanceof KeysUnavailable) return NO_KEYS;
      if (codeOf(error) === 'ERR_JWT_EXPIRED') return invalidToken('The token has expired');
      return invalidToken(
        CLAIM_PROBLEMS[Object(error).claim] ?? 'The token is malformed, or its signature is not valid',
      );
    }
  }

  #keysFor({ keysUrl, publicKey, secret }: JwtConfig, issuer: string): JWTVerifyGetKey {
    const id = JSON.stringify([issuer, keysUrl, publicKey, secret]);
    if (this.#source?.id !== id) {
      const fixed = secret ? Buffer.from(secret) : publicKey && createPublicKey(publicKey);
      this.#source = { id, keyFor: fixed ? () => fixed : this.#remote(() => keysUrl ?? discover(issuer, 'jwks_uri')) };
    }
    return this.#source.keyFor;
  }

  #remote(locate: () => Promise<string> | string): JWTVerifyGetKey {
    const remote = new RemoteKeys(locate, this.clock, this.failures);
    const sets = new WeakMap<JWK[], JWTVerifyGetKey>();
    return async (header, token) => {
      const keys = await remote.for(header.kid);
      if (!keys) throw new KeysUnavailable();
      if (!sets.has(keys)) sets.set(keys, (await import('jose')).createLocalJWKSet({ keys }));
      return (sets.get(keys) as JWTVerifyGetKey)(header, token);
    };
  }
}
