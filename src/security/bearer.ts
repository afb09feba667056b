/** Why a bearer token was not enough, in the terms of RFC 6750. */
export interface BearerRefusal {
  readonly status: 401 | 403 | 503;
  readonly message: string;
  /** The `WWW-Authenticate` header. */
  readonly challenge: string;
}

export function bearerToken(authorization: string | undefined): string | undefined {
  return /^bearer +([\w.~+/=-]+)$/i.exec(authorization ?? '')?.[1];
}

export const NO_TOKEN: BearerRefusal = { status: 401, message: 'A bearer token is needed', challenge: 'Bearer' };

export const NO_KEYS: BearerRefusal = { status: 503, message: "The issuer's keys cannot be had", challenge: 'Bearer' };

export function invalidToken(message: string): BearerRefusal {
  return { status: 401, message, challenge: `Bearer error="invalid_token", error_description="${message}"` };
}

export function insufficient(message: string, scopes: readonly string[]): BearerRefusal {
  const scope = scopes.length > 0 ? `, scope="${scopes.join(' ').replace(/[^ !#-[\]-~]/g, '')}"` : '';
  return {
    status: 403,
    message,
    challenge: `Bearer error="insufficient_scope", error_description="${message}"${scope}`,
  };
}
