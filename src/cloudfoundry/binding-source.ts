import { Snapshot } from '../config/snapshot.js';
import { objectSource, Source } from '../config/source.js';
import { isJwtSet, type JwtConfig, jwtSettings } from '../security/jwt-settings.js';
import { withoutSlash } from '../support/http-url.js';
import { type Binding, chooseBinding, credentialOf, isOfKind, jsonObjectIn, readBindings } from './bindings.js';

const SSO_KINDS = ['p-identity', 'sso', 'oauth2'];

/**
 * Adds the platform's description of the application and its services, under Spring's `vcap` names, above the
 * application's own settings, and the settings that a binding implies below them.
 */
export function withBindings(env: NodeJS.ProcessEnv, own: Source[]): Source[] {
  const bindings = readBindings(env);
  const services = Object.fromEntries(bindings.map((binding) => [binding.name, binding]));
  const vcap = { application: jsonObjectIn('VCAP_APPLICATION', env.VCAP_APPLICATION), services };
  const given = [...literalSource('service bindings', { vcap }), ...own];
  const implied = singleSignOn(bindings, new Snapshot(given).read(jwtSettings));
  return [...given, ...literalSource('single sign-on binding', implied)];
}

/** None if there are no values. A generated password may hold anything, and is never a placeholder. */
function literalSource(name: string, values: object): Source[] {
  const entries = objectSource(name, values).entries.map((entry) => ({ ...entry, isLiteral: true }));
  return entries.length > 0 ? [new Source(name, entries)] : [];
}

function singleSignOn(bindings: readonly Binding[], own: JwtConfig): object {
  const chosen = own.binding;
  // An application with an issuer of its own may have bound another one only to call a partner.
  if (!chosen && isJwtSet(own)) return {};
  const choice = { wanted: 'single sign-on', key: 'management.security.jwt.binding', chosen };
  const binding = chooseBinding(bindings, choice, (each) => isOfKind(each, SSO_KINDS));
  if (!binding) return {};

  const credential = (name: string): string | undefined => credentialOf(binding, name);
  const domain = credential('auth_domain');
  const uaa = domain && withoutSlash(domain);
  // UAA answers under a `login` host, but signs as the `uaa` one.
  const issuer = credential('issuer-uri') ?? (uaa && `${uaa.replace(/\blogin\./, 'uaa.')}/oauth/token`);
  const id = credential('client-id');
  return {
    'management.security.jwt': issuer && {
      'issuer-uri': issuer,
      audiences: id,
      'jwk-set-uri': uaa && `${uaa}/token_keys`,
    },
    'spring.security.oauth2.client.registration.sso': {
      'client-id': id,
      'client-secret': credential('client-secret'),
      'issuer-uri': issuer,
      'token-uri': credential('token-uri') ?? (uaa && `${uaa}/oauth/token`),
    },
  };
}
