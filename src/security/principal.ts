/** Whom a valid token speaks for. */
export interface Principal {
  /** The user's name, else the subject, else the client's id. */
  readonly name: string;
  readonly scopes: readonly string[];
  /** The groups in the token, as the issuer names them. */
  readonly groups: readonly string[];
  readonly claims: Readonly<Record<string, unknown>>;
}

export function principalOf(claims: Readonly<Record<string, unknown>>, groupsClaim: string): Principal {
  const texts = (value: unknown): string[] => [value].flat().filter((each) => typeof each === 'string');
  // Some issuers use a URL, with dots, as a claim's name.
  const groups =
    claims[groupsClaim] ?? groupsClaim.split('.').reduce<unknown>((inner, key) => Object(inner)[key], claims);
  const [name = 'unnamed'] = texts([claims.preferred_username, claims.user_name, claims.sub, claims.client_id]);
  // OAuth joins scopes with spaces, UAA makes them a list, and Entra calls them `scp`.
  const scopes = texts(claims.scope ?? claims.scp).flatMap((each) => each.split(' '));
  return { name, scopes, groups: texts(groups), claims };
}
