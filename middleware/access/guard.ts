import type { IncomingHttpHeaders } from 'node:http';
import type { Request } from 'express';
import { EndpointError } from '../../actuators/support/endpoint.js';
import type { Settings } from '../../src/config/settings.js';
import { SettingsError } from '../../src/config/settings-error.js';
import type { Snapshot } from '../../src/config/snapshot.js';
import type { Logger } from '../../src/logging/logger.js';
import { type BearerRefusal, bearerToken, insufficient } from '../../src/security/bearer.js';
import { type Caller, callerOf, hasCredentials } from '../../src/security/credentials.js';
import { FailedLogins } from '../../src/security/failed-logins.js';
import { checkJwt, isJwtSet, jwtProblemIn, jwtSettings } from '../../src/security/jwt-settings.js';
import { JwtVerifier } from '../../src/security/jwt-verifier.js';
import { securitySettings } from '../../src/security/settings.js';
import type { Clock } from '../../src/support/clock.js';
import { checkFunction } from '../../src/support/errors.js';
import { FailureReporter } from '../../src/support/failure-reporter.js';
import type { Permissions } from '../endpoints/exposure.js';

/**
 * Lets a request in by returning `true` or a `Caller`. It is asked when the configured credentials do not match.
 *
 * @example
 * authorize: (req) => req.session?.isOperator === true
 */
export type Authorize = (request: Request) => Verdict | Promise<Verdict>;
type Verdict = boolean | Caller | undefined;

/** What the guard has made of a request. */
export interface Identity {
  readonly caller?: Caller | undefined;
  /** Set where credentials were sent and are wrong. */
  readonly hasFailed?: boolean;
  /** Why a JWT did not make a caller, and whose it was if it was valid. */
  readonly refusal?: BearerRefusal & { readonly name?: string };
  /** The scope that would give a JWT's bearer full permissions. */
  readonly writeScope?: string;
}

export function permits(caller: Caller | undefined, needed: Permissions): boolean {
  return (
    needed === 'none' ||
    (caller !== undefined && (needed === 'restricted' || (caller.permissions ?? 'full') === 'full'))
  );
}

function takesJwt(snapshot: Snapshot): boolean {
  return isJwtSet(snapshot.read(jwtSettings)) && jwtProblemIn(snapshot) === undefined;
}

/** Decides who a caller is, and whether that is enough. */
export class Guard {
  readonly #verifier: JwtVerifier;
  readonly #failures: FailedLogins;

  /** @param log Asked for late, because the guard is checked before there is any logging. */
  constructor(
    private readonly settings: Settings,
    private readonly authorize: Authorize | undefined,
    clock: Clock,
    private readonly log: () => Logger,
  ) {
    if (authorize !== undefined) checkFunction('authorize', authorize);
    settings.require((snapshot) => jwtProblemIn(snapshot) ?? checkJwt(snapshot.read(jwtSettings)));
    const reporter = { info: (message: string) => log().info(message), warn: (message: string) => log().warn(message) };
    this.#verifier = new JwtVerifier(
      () => settings.read(jwtSettings),
      clock,
      new FailureReporter(reporter, "Fetching the issuer's keys"),
    );
    this.#failures = new FailedLogins(clock);
  }

  /** Whether there is any way to be let in. */
  isSet(snapshot = this.settings.current): boolean {
    return this.authorize !== undefined || hasCredentials(snapshot.read(securitySettings)) || takesJwt(snapshot);
  }

  /** Throws if the endpoints with these ids would be served with no guard. */
  requireFor(ids: readonly string[], snapshot: Snapshot): void {
    if (ids.length === 0 || this.isSet(snapshot) || !snapshot.read(securitySettings).enabled) return;
    throw new SettingsError(
      `Exposing ${ids.join(', ')} needs a guard, and an empty credential is none. Set management.security.token, or ` +
        'management.security.basic.username and .password, or management.security.jwt, or pass the authorize option. ' +
        'To serve them to everyone, set management.security.enabled=false. ' +
        "In tests, put process.env.MANAGEMENT_SECURITY_TOKEN = 'test' in a set-up file",
    );
  }

  async identify(request: Request): Promise<Identity> {
    const { authorization } = request.headers;
    const credentials = this.settings.read(securitySettings);
    const known = credentials.enabled ? callerOf(authorization, credentials) : { name: 'anonymous' };
    if (known) return { caller: known };

    const byJwt = await this.#byJwt(bearerToken(authorization));
    const caller = byJwt.caller ?? (await this.#byAuthorize(request));
    if (caller) return byJwt.caller ? byJwt : { caller };
    // Open endpoints count too, since what health shows would tell a right guess from a wrong one.
    const hasFailed = authorization !== undefined && this.isSet() && (byJwt.refusal?.status ?? 401) === 401;
    if (hasFailed) await this.#failures.penalise(request.ip ?? '');
    return { ...byJwt, hasFailed };
  }

  /** Throws unless the caller, who may be unknown, has what is needed. */
  require({ caller, refusal, writeScope }: Identity, needed: Permissions, headers: IncomingHttpHeaders): void {
    if (permits(caller, needed)) return;
    const message = 'This needs full permissions';
    const ofBearer = caller && writeScope ? insufficient(message, [writeScope]) : refusal;
    if (ofBearer)
      throw new EndpointError(ofBearer.status, ofBearer.message, { 'www-authenticate': ofBearer.challenge });
    if (caller) throw new EndpointError(403, message);

    // A Basic challenge to a page's script would open the browser's own sign-in box over the page's.
    const asksBasic = this.settings.read(securitySettings).password && headers['x-requested-with'] === undefined;
    const challenges = [...(asksBasic ? ['Basic realm="management", charset="UTF-8"'] : []), 'Bearer'];
    throw new EndpointError(401, 'Credentials are missing or wrong', { 'www-authenticate': challenges });
  }

  /** A valid token alone is not enough, because every user of the application has one. */
  async #byJwt(token: string | undefined): Promise<Identity> {
    const config = this.settings.read(jwtSettings);
    if (!token || !takesJwt(this.settings.current)) return {};
    const found = await this.#verifier.verify(token);
    if ('challenge' in found) return { refusal: found };
    const [{ name, scopes }, { readScope, writeScope }] = [found, config];
    if (scopes.includes(writeScope)) return { caller: { name } };
    if (scopes.includes(readScope)) return { caller: { name, permissions: 'restricted' }, writeScope };
    return { refusal: { ...insufficient('The token has no scope for the endpoints', [readScope]), name } };
  }

  async #byAuthorize(request: Request): Promise<Caller | undefined> {
    try {
      const verdict = await this.authorize?.(request);
      if (verdict === true) return { name: 'authorized' };
      // A stray truthy value, such as a header's text or an error, lets nobody in.
      return verdict && !(verdict instanceof Error) && typeof verdict.name === 'string' ? verdict : undefined;
    } catch (error) {
      this.log().error('The authorize function failed, so the caller is refused', { error });
      return undefined;
    }
  }
}
