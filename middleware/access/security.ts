import { STATUS_CODES } from 'node:http';
import type { NextFunction, Request, Response } from 'express';
import { canonical } from '../../src/config/keys.js';
import type { PublicSettings } from '../../src/config/settings.js';
import { SettingsError } from '../../src/config/settings-error.js';
import { type BearerRefusal, bearerToken, insufficient, NO_TOKEN } from '../../src/security/bearer.js';
import { checkJwt, clientSettings, isJwtSet, jwtSettings } from '../../src/security/jwt-settings.js';
import { JwtVerifier } from '../../src/security/jwt-verifier.js';
import type { Principal } from '../../src/security/principal.js';
import { createTokenSource, type TokenSource } from '../../src/security/token-source.js';
import { systemClock as clock } from '../../src/support/clock.js';
import { messageOf, refuseUnknown } from '../../src/support/errors.js';
import { FailureReporter, type Reporter } from '../../src/support/failure-reporter.js';

/** The part of the management object that this uses. */
interface Host {
  readonly settings: PublicSettings;
  logger(name: string): Reporter;
}

export interface Requirements {
  /** The token must have every one. */
  readonly scopes?: readonly string[] | undefined;
  /** And its user every one of these. The settings say which groups have each. */
  readonly roles?: readonly string[] | undefined;
}

export interface Security {
  /** Middleware that lets a request through only with a valid bearer JWT that meets the requirements. */
  require(
    requirements?: Requirements,
  ): <Params>(request: Request<Params>, response: Response, next: NextFunction) => void;
  /** Whom a request is from. It throws unless `require` has let the request through. */
  principal(request: Pick<Request, 'headers'>): Principal;
  /** Tokens for the OAuth client of this name in the settings. Asking again gives the same source. */
  tokenSource(client: string): TokenSource;
}

/**
 * JWT protection for the application's own routes, and tokens for its own calls.
 *
 * @example
 * const security = createSecurity(management);
 * app.get('/orders', security.require({ scopes: ['orders.read'] }), (req, res) => res.json(security.principal(req).name));
 */
export function createSecurity(management: Host): Security {
  const { settings } = management;
  const log = management.logger('steelcap.security');
  // Spring's keys alone may be incomplete without stopping the service. No token is ever checked against such.
  let jwt = settings.read(jwtSettings);
  settings.onChange(() => {
    try {
      checkJwt(settings.read(jwtSettings));
      jwt = settings.read(jwtSettings);
    } catch (error) {
      if (isJwtSet(jwt)) log.warn(`The routes keep their last good JWT settings: ${messageOf(error)}`);
    }
  });
  const verifier = new JwtVerifier(() => jwt, clock, new FailureReporter(log, "Fetching the issuer's keys"));
  const principals = new WeakMap<object, Principal>();
  const sources = new Map<string, TokenSource>();
  const groupsOf = (role: string) =>
    [...settings.read(jwtSettings).roles].find(([name]) => canonical(name) === canonical(role))?.[1];

  const check = async (
    request: Pick<Request, 'headers'>,
    { scopes = [], roles = [] }: Requirements,
  ): Promise<BearerRefusal | undefined> => {
    const token = bearerToken(request.headers.authorization);
    const found = principals.get(request) ?? (token ? await verifier.verify(token) : NO_TOKEN);
    if ('challenge' in found) return found;
    if (!scopes.every((scope) => found.scopes.includes(scope))) return insufficient('The token lacks a scope', scopes);
    const hasRole = (role: string) => groupsOf(role)?.some((group) => found.groups.includes(group));
    if (!roles.every(hasRole)) return insufficient('The user lacks a role', []);
    principals.set(request, found);
    return undefined;
  };

  return {
    require(requirements = {}) {
      // A misspelt requirement would otherwise require nothing.
      refuseUnknown('security.require', requirements, ['scopes', 'roles']);
      if (!Object.values(requirements).every((list) => list === undefined || Array.isArray(list))) {
        throw new TypeError('security.require takes lists, as in { scopes: ["orders.read"] }');
      }
      if (!isJwtSet(settings.read(jwtSettings)))
        throw new SettingsError('security.require needs management.security.jwt.issuer-uri and .audiences');
      checkJwt(settings.read(jwtSettings));
      const unnamed = requirements.roles?.find((role) => !groupsOf(role));
      if (unnamed)
        throw new SettingsError(`The role ${unnamed} has no groups; set management.security.jwt.roles.${unnamed}`);

      return (request, response, next) => {
        check(request, requirements).then((refusal) => {
          if (!refusal) return next();
          const { status, message, challenge } = refusal;
          if (!response.headersSent)
            response
              .status(status)
              .set('www-authenticate', challenge)
              .json({ status, error: STATUS_CODES[status], message });
        }, next);
      };
    },

    principal(request) {
      const principal = principals.get(request);
      if (!principal) throw new Error('This request has not passed security.require(), so it has no principal');
      return principal;
    },

    tokenSource(client) {
      const config = () => settings.read(clientSettings, client);
      const { id, secret, tokenUrl, issuer } = config();
      if (!id || !secret || !(tokenUrl ?? issuer)) {
        throw new SettingsError(
          `spring.security.oauth2.client.registration.${client} needs a client-id, a client-secret, and a token-uri or issuer-uri`,
        );
      }
      if (!sources.has(client))
        sources.set(
          client,
          createTokenSource(config, clock, new FailureReporter(log, `Getting a token for ${client}`)),
        );
      return sources.get(client) as TokenSource;
    },
  };
}
